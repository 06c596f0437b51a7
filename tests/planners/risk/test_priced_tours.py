"""Tours in which each flight pays for its chance of failing."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from planners.interface import Request
from planners.risk import robust
from planners.risk.goal import Goal
from planners.risk.margins import GUARDS, WIND
from planners.risk.priced import referee
from planners.risk.priced.flight_risk import flight_risks, headwinds, hold_up_risks, longest_flight
from planners.risk.sampled.chain import Brief
from planners.risk.sampled.days import Sampler
from planners.risk.schedule import with_sampled_days
from planners.search import auto
from planners.search.general.problem import encode
from planners.search.matching import model as matching
from planners.search.matching.chain import MatchingChain
from planners.search.matching.fleet import FittedFleet
from planners.search.referee import FINE, ROUGH, Entry
from planners.search.tour.chain import TourChain
from planners.search.tour.fines import driving_entry, driving_rooms, flying_entry, hold_up_entry, steady_entry
from planners.search.tour.fleet import Fleet
from planners.search.tour.room import Usage
from scenarios.conditions import uncertainty_of, with_conditions
from scenarios.generate import generate
from scenarios.plan import Plan, Route, Sortie, Stop
from scenarios.scenario import Scenario
from scenarios.sites import Sites
from sim.check import check
from sim.replay import Replay

SHORT_FLIGHTS = {"drones.drone.endurance": "4 min"}


def one_flight(drop, landing, drone, uncertainty):
    """From the depot, under a truck so quick that the drone never waits."""
    settings = {
        "vehicles": {"truck": {"speed": 100, "drones": 1, "drone": "drone"}},
        "drones": {"drone": {"speed": 1, **drone}},
        "uncertainty": uncertainty,
    }
    return Scenario.build(settings, Sites.of(np.array([(0, 0), drop, landing], float)))


def tabled_risk(scenario, lost_from=math.inf):
    vehicle, table = encode(scenario).vehicles[0], uncertainty_of(scenario)
    depot, drop, landing = scenario.sites.xy
    sides = math.dist(depot, drop), math.dist(drop, landing), math.dist(depot, landing)
    entry = flying_entry(*sides, longest_flight(vehicle, table, 0.0))
    return flight_risks(vehicle, table, 0.0, lost_from)[entry]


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
    assert tabled_risk(scenario) == pytest.approx(seen, rel=0.25)


def test_no_flight_pays_for_a_gale_that_is_lost_anyway():
    """There and back, 6.4 of 10 holds up to a wind of 0.6: some 2.5 deviations above the usual."""
    scenario = one_flight((3.2, 0), (0, 0.01), {"range": 10}, {"wind_speed": 0.3, "wind_cv": 0.3})
    charged, spared = tabled_risk(scenario), tabled_risk(scenario, 1.5)
    assert charged > 0.001 and spared < charged / 100


@pytest.mark.parametrize(("driving", "cv"), [(6, 0.2), (8, 0.1), (3, 0.3)])
def test_the_room_for_driving_is_that_of_a_lognormal(driving, cv):
    sigma = math.sqrt(math.log1p(cv**2))
    exact = NormalDist(math.log(driving) - sigma**2 / 2, sigma).zscore(math.log(10))
    assert driving_rooms()[driving_entry(driving, (cv * driving) ** 2, 10)] == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("kind", [("incident_rate", "incident_delay"), ("breakdown_rate", "repair_time")])
def test_the_risk_of_a_hold_up_agrees_with_the_simulator(kind):
    """The truck drives for 10 under a drone that could hover for 30."""
    scenario = one_flight((1, 0), (2, 0), {"endurance": 30}, dict(zip(kind, (0.005, 15), strict=True)))
    scenario = scenario.with_settings({"vehicles.truck.speed": 0.2})
    plan = Plan((Route("truck", ("0", "2", "0")),), (Sortie(Stop(0, 0), ("1",), Stop(0, 1)),))
    seen = Replay(scenario, plan).run(range(50_000), seed=3).failed.mean()
    assert hold_up_risks(uncertainty_of(scenario), 30)[hold_up_entry(10, 30)] == pytest.approx(seen, rel=0.12)


def street_day(customers, conditions="typical", **changes):
    scenario = generate("street-grid", customers, 7, changes=SHORT_FLIGHTS | changes)
    return with_conditions(scenario, conditions)[0]


def referee_for(scenario, target=0.01):
    plain, margins = encode(scenario), dict.fromkeys((*GUARDS, WIND), 2.0)
    guide, rng = robust.cautious(scenario, plain, margins, Goal("mean", target)), np.random.default_rng(0)
    days = Sampler(scenario, 16_384, rng).deal(rng, 16_384, 0.0)
    return referee.PricedReferee(
        scenario, Brief(plain, guide, guide.vehicles[None], 0.0, False), days, target
    )


def one_route(hours=0.0, haste=0.05):
    return Fleet(1, Usage(np.array([hours]), np.zeros(1)), haste)


def plane_day(customers, conditions, **changes):
    changes = {"objective": "co2", "vehicles.truck.shift": None} | changes
    return with_conditions(generate("chiang", customers, 1, changes=changes), conditions)[0]


def steady(scenario, direction=250):
    return scenario.with_settings({"uncertainty.wind_direction": direction})


def priced_tour(scenario, risks=()):
    """The best of three entries for one route, after the referee has heard of plans with those risks."""
    judge = referee_for(scenario)
    for risk in risks:
        judge.hear_of(Entry(0.0, Plan(), one_route(), risk))
    model = judge.model([list(range(1, len(scenario.sites)))], one_route(), FINE)
    chains = [TourChain(model, 0, stream) for stream in range(3)]
    for chain in chains:
        chain.restart(chain.best, drones=True)
        chain.run(10_000, 0.6, 0.02)
    return judge.entry(model, min(chains, key=lambda chain: chain.best_total).best, one_route())


@pytest.mark.parametrize(
    "scenario",
    [
        street_day(40),
        plane_day(40, "windy"),
        plane_day(40, "typical", **{"drones.drone.endurance": 10, "drones.drone.speed": "90 mph"}),
        plane_day(40, "rush-hour", **{"drones.drone.endurance": 35}),
    ],
    ids=["streets", "wind", "late trucks", "incidents"],
)
def test_steering_trades_emissions_for_risk(scenario):
    def outcome(risk):
        plan = priced_tour(scenario, [risk] * 12).plan
        verdict = check(scenario, plan)
        assert verdict.feasible
        return verdict.metrics["co2"], Replay(scenario, plan).run(range(4000), seed=3).failed.mean()

    (bold, bold_risk), (safe, safe_risk) = outcome(0.01), outcome(100)
    assert bold < 0.97 * safe and safe_risk < 0.003 < 0.02 < bold_risk


def test_a_high_price_can_bring_the_risk_of_many_flights_well_below_the_target():
    """No price reaches the gales that count as lost, so too many of them would leave it no effect."""
    entry = priced_tour(plane_day(150, "windy", **{"drones.drone.endurance": 30}), [100, 100])
    assert len(entry.plan.sorties) > 40 and entry.risk < 0.6


@pytest.mark.parametrize("direction", [0, 60, 135, 200, 270])
@pytest.mark.parametrize(("drop", "landing"), [((3, 0.5), (6, 0)), ((4, 0), (0, 0.5)), ((1, 2), (5, 0))])
def test_in_a_steady_wind_a_flight_is_fined_by_its_heading(drop, landing, direction):
    """The wind that brings it down comes from the wind triangle, and is taken as the one on target."""
    sites, angle = np.array([(0, 0), drop, landing], float), math.radians(direction)
    legs, upwind = np.diff(sites, axis=0), np.array([math.sin(angle), math.cos(angle)])
    lengths = np.hypot(*legs.T)
    along = legs @ upwind / lengths
    through_air = float(np.sum(lengths / (np.sqrt(1 - 0.6**2 * (1 - along**2)) - 0.6 * along)))
    uncertainty = {"wind_speed": 0.3, "wind_cv": 0.3, "wind_direction": direction}
    scenario = one_flight(drop, landing, {"range": through_air}, uncertainty)
    vehicle, table, sigma = encode(scenario).vehicles[0], uncertainty_of(scenario), math.sqrt(math.log(1.09))
    exact = 1 - NormalDist(math.log(0.3) - sigma**2 / 2, sigma).cdf(math.log(0.6))
    against = headwinds(vehicle, table, {"east": sites[:, 0], "north": sites[:, 1]}, exact)
    risk = flight_risks(vehicle, table, 0.0, math.inf)[
        steady_entry(*lengths, (against[0, 1], against[1, 2]), through_air)
    ]
    if lengths.sum() > 0.95 * through_air:  # before the wind, so that it is calm days that it cannot fly on
        assert against[0, 1] * lengths[0] + against[1, 2] * lengths[1] < -0.5 * lengths.sum()
    else:
        assert risk == pytest.approx(exact, rel=0.25)


@pytest.mark.parametrize(("direction", "stops"), [(270, ("0", "2", "3", "0")), (90, ("0", "3", "2", "0"))])
def test_a_route_is_driven_the_way_round_that_lets_its_flight_run_before_the_wind(direction, stops):
    """Only the northern leg has the drop in range. Into a usual wind, its 8.2 become 13.6 of the 10."""
    settings = {
        "objective": "distance",
        "vehicles": {"truck": {"speed": 1, "drones": 1, "drone": "drone"}},
        "drones": {"drone": {"speed": 1, "range": 10, "payload": 1}},
        "uncertainty": {"wind_speed": 0.4, "wind_cv": 0.1, "wind_direction": direction},
    }
    sites = Sites.of([(0, 0), (0, 21), (-4, 20), (4, 20)], demand=[0, 0.1, 2, 2])
    plan = priced_tour(Scenario.build(settings, sites)).plan
    assert plan == Plan((Route("truck", stops),), (Sortie(Stop(0, 1), ("1",), Stop(0, 2)),))


def test_matched_flights_are_safe_in_a_steady_wind_whichever_way_round():
    scenario = steady(plane_day(60, "windy"))
    judge, fleet = referee_for(scenario), FittedFleet(1, one_route().usage)
    chain = MatchingChain(
        matching.build(judge.problem, judge.model([list(range(1, 61))], fleet, ROUGH)), 0, 0
    )
    chain.restart(np.arange(len(chain.labels), dtype=np.int32))
    chain.run(3000, 0.6, 0.0)
    plan = chain.plan(scenario)
    risks = [
        Replay(steady(scenario, way), plan).run(range(4000), seed=3).failed.mean() for way in (250, 70, 160)
    ]
    assert len(plan.sorties) > 10 and max(risks[:2]) < 0.02 < risks[2]


def test_a_routes_hours_are_the_quantile_of_its_duration_that_its_share_of_risk_calls_for():
    """Legs of 10 under one lognormal factor. Time costs nothing, so the shift gets a tenth of the 10%."""
    settings = {
        "objective": "distance",
        "vehicles": {"truck": {"speed": 1, "shift": 40}},
        "uncertainty": {"day_cv": 0.2},
    }
    scenario = Scenario.build(settings, Sites.of([(0, 0), (10, 0)]))
    entry = referee_for(scenario, 0.1).judge(Plan((Route("truck", ("0", "1", "0")),)), one_route(haste=0.015))
    sigma = math.sqrt(math.log(1.04))
    late = math.exp(NormalDist(-(sigma**2) / 2, sigma).inv_cdf(0.99))
    assert entry.fleet.usage.hours == pytest.approx([20 * late / 40], rel=0.01) and entry.risk == 0


def test_days_that_the_wind_spoils_anyway_do_not_count_against_the_shift():
    """Along the wind, 2 × 4 of a range of 10 holds up to a wind of √0.2. The flight then takes 10."""
    uncertainty = {"wind_speed": 0.3, "wind_cv": 0.4, "wind_direction": 90}
    scenario = one_flight((4, 0), (0, 0.01), {"range": 10}, uncertainty)
    scenario = scenario.with_settings({"vehicles.truck.shift": 20})
    plan = Plan((Route("truck", ("0", "2", "0")),), (Sortie(Stop(0, 0), ("1",), Stop(0, 1)),))
    entry, sigma = referee_for(scenario).judge(plan, one_route()), math.sqrt(math.log(1.16))
    lost = 1 - NormalDist(math.log(0.3) - sigma**2 / 2, sigma).cdf(math.log(math.sqrt(0.2)))
    assert entry.risk == pytest.approx(lost / 0.01, rel=0.03)
    assert entry.fleet.usage.hours == pytest.approx([10 / 20], rel=0.01)


@pytest.mark.parametrize(
    ("changes", "suits"),
    [
        ({}, True),
        ({"vehicles.truck.shift": 60}, False),
        ({"vehicles.truck.drones": 2}, False),
        ({"uncertainty.wind_direction": 90}, True),
        ({"uncertainty.grounding_chance": 0.1}, False),
        ({"uncertainty.overweight_chance": 0.1}, False),
    ],
)
def test_they_need_long_routes_with_one_drone_and_risks_that_can_be_priced(changes, suits):
    scenario = street_day(40).with_settings(changes)
    plan = auto.solve(scenario, Request(iterations=500)).plan
    assert referee.suits(scenario, encode(scenario), plan, 7000) == suits


def test_they_are_held_only_with_time_for_a_contest():
    scenario = street_day(40)
    plain, plan = encode(scenario), auto.solve(scenario, Request(iterations=500)).plan
    assert [referee.suits(scenario, plain, plan, effort) for effort in (50, 3500)] == [False, True]
    assert with_sampled_days(plain, 7000, True).heats and not with_sampled_days(plain, 7000, False).heats
    assert [with_sampled_days(plain, effort, True).hurried for effort in (400, 7000)] == [True, False]


@pytest.mark.parametrize(
    "scenario",
    [street_day(20), plane_day(90, "windy", **{"vehicles.truck.shift": 480}), steady(plane_day(50, "windy"))],
    ids=["one route", "tight shifts", "steady wind"],
)
def test_robust_holds_them_and_keeps_its_cap_reproducibly(scenario, monkeypatch):
    judge, judged = referee.PricedReferee.judge, []
    monkeypatch.setattr(referee.PricedReferee, "judge", lambda *given: judged.append(1) or judge(*given))
    first, second = (
        robust.solve(scenario, Request(iterations=50_000, workers=workers, options={"max_failure": 0.03}))
        for workers in (1, 2)
    )
    assert judged and first.plan == second.plan and first.details["cap_confirmed"]
    assert first.plan.sorties and Replay(scenario, first.plan).run(range(5000), seed=3).failed.mean() < 0.03
