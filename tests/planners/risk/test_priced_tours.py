"""Tours in which each flight pays for its chance of failing."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from planners.interface import Budget, Request
from planners.risk import robust
from planners.risk.goal import Goal
from planners.risk.margins import GUARDS, WIND
from planners.risk.priced import tours
from planners.risk.priced.flight_risk import flight_risks, longest_flight
from planners.risk.schedule import with_sampled_days
from planners.search import auto
from planners.search.general.problem import encode
from planners.search.tour.fines import driving_entry, driving_rooms, flying_entry
from scenarios.conditions import uncertainty_of, with_conditions
from scenarios.generate import generate
from scenarios.plan import Plan, Route, Sortie, Stop
from scenarios.scenario import Scenario
from scenarios.sites import Sites
from sim.check import check
from sim.replay import Replay

NO_GALE_IS_LOST = np.array([math.inf])
SHORT_FLIGHTS = {"drones.drone.endurance": "4 min"}


def one_flight(drop, landing, drone, uncertainty):
    """From the depot, under a truck so quick that the drone never waits."""
    settings = {
        "vehicles": {"truck": {"speed": 100, "drones": 1, "drone": "drone"}},
        "drones": {"drone": {"speed": 1, **drone}},
        "uncertainty": uncertainty,
    }
    return Scenario.build(settings, Sites.of(np.array([(0, 0), drop, landing], float)))


def tabled_risk(scenario, lost_from=NO_GALE_IS_LOST):
    vehicle, table = encode(scenario).vehicles[0], uncertainty_of(scenario)
    depot, drop, landing = scenario.sites.xy
    sides = math.dist(depot, drop), math.dist(drop, landing), math.dist(depot, landing)
    entry = flying_entry(*sides, longest_flight(vehicle, table, 0.0))
    return flight_risks(vehicle, table, 0.0, lost_from)[:, entry]


@pytest.mark.parametrize(("drop", "landing"), [((3, 0.5), (6, 0)), ((4, 0), (0, 0.5)), ((1, 2), (5, 0))])
@pytest.mark.parametrize(
    ("drone", "uncertainty"),
    [
        ({"range": 10}, {"wind_speed": 0.3, "wind_cv": 0.3}),
        ({"endurance": 10}, {"wind_speed": 0.25, "wind_cv": 0.3, "flight_cv": 0.15}),
        ({"endurance": 11}, {"flight_cv": 0.3, "battery_health": 0.9, "battery_cv": 0.05}),
    ],
)
def test_the_table_of_risks_agrees_with_the_simulator(drop, landing, drone, uncertainty):
    scenario = one_flight(drop, landing, drone, uncertainty)
    plan = Plan((Route("truck", ("0", "2", "0")),), (Sortie(Stop(0, 0), ("1",), Stop(0, 1)),))
    seen = Replay(scenario, plan).run(range(20_000), seed=3).failed.mean()
    assert seen > 0.005
    assert tabled_risk(scenario)[0] == pytest.approx(seen, rel=0.25)


def test_no_flight_pays_for_a_gale_that_is_lost_anyway():
    """There and back, 6.4 of 10 holds up to a wind of 0.6: some 2.5 deviations above the usual."""
    scenario = one_flight((3.2, 0), (0, 0.01), {"range": 10}, {"wind_speed": 0.3, "wind_cv": 0.3})
    charged, spared = tabled_risk(scenario, np.array([math.inf, 1.5]))
    assert charged > 0.001 and spared < charged / 100


@pytest.mark.parametrize(("driving", "cv"), [(6, 0.2), (8, 0.1), (3, 0.3)])
def test_the_room_for_driving_is_that_of_a_lognormal(driving, cv):
    sigma = math.sqrt(math.log1p(cv**2))
    exact = NormalDist(math.log(driving) - sigma**2 / 2, sigma).zscore(math.log(10))
    assert driving_rooms()[driving_entry(driving, (cv * driving) ** 2, 10)] == pytest.approx(exact, rel=0.03)


def street_day(customers, conditions="typical", **changes):
    scenario = generate("street-grid", customers, 7, changes=SHORT_FLIGHTS | changes)
    return with_conditions(scenario, conditions)[0]


def test_steering_trades_emissions_for_risk():
    scenario = street_day(40)
    plain, margins = encode(scenario), dict.fromkeys((*GUARDS, WIND), 2.0)
    guide = robust.cautious(scenario, plain, margins, Goal("mean", 0.01))

    def outcome(excess):
        source = tours.PricedTours(scenario, plain, guide, Budget(Request(iterations=20_000)), 0.01)
        for _ in range(12):
            source.steer(excess)
        plan = source.draw(1.0)[0]
        verdict = check(scenario, plan)
        assert verdict.feasible
        return verdict.metrics["co2"], Replay(scenario, plan).run(range(4000), seed=3).failed.mean()

    (bold, bold_risk), (safe, safe_risk) = outcome(0.01), outcome(100)
    assert bold < 0.97 * safe and safe_risk < 0.003 < 0.02 < bold_risk


@pytest.mark.parametrize(
    ("changes", "suits"),
    [
        ({}, True),
        ({"vehicles.truck.shift": 60}, False),
        ({"vehicles.truck.drones": 2}, False),
        ({"uncertainty.wind_direction": 90}, False),
    ],
)
def test_they_need_one_route_with_one_drone_and_a_wind_from_any_quarter(changes, suits):
    scenario = street_day(40).with_settings(changes)
    plan = auto.solve(scenario, Request(iterations=500)).plan
    assert tours.suits(scenario, encode(scenario), plan) == suits


def test_they_are_drawn_only_with_time_for_several():
    plain = encode(street_day(40))
    assert [with_sampled_days(plain, effort, True).draws > 1 for effort in (700, 7000)] == [False, True]
    assert not with_sampled_days(plain, 7000, False).draws


def test_robust_draws_them_and_keeps_its_cap_reproducibly(monkeypatch):
    scenario, draw, drawn = street_day(20), tours.PricedTours.draw, []
    monkeypatch.setattr(tours.PricedTours, "draw", lambda *given: drawn.append(1) or draw(*given))
    first, second = (
        robust.solve(scenario, Request(iterations=50_000, workers=workers, options={"max_failure": 0.03}))
        for workers in (1, 2)
    )
    assert drawn and first.plan == second.plan and first.details["cap_confirmed"]
    assert first.plan.sorties and Replay(scenario, first.plan).run(range(5000), seed=3).failed.mean() < 0.03


@pytest.mark.parametrize(("objective", "suits"), [("co2", False), ("makespan", True)])
def test_on_roads_that_are_the_same_both_ways_they_need_time_to_count(objective, suits):
    changes = {"objective": objective, "vehicles.truck.shift": None, "vehicles.truck.count": 1}
    scenario = with_conditions(generate("chiang", 40, 1, changes=changes), "windy")[0]
    plan = auto.solve(scenario, Request(iterations=500)).plan
    assert tours.suits(scenario, encode(scenario), plan) == suits
