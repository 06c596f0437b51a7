"""The search that matches flown customers to legs, and its contest."""

import itertools
import math
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from planners.interface import Budget, Request
from planners.search import heats
from planners.search.auto import solve
from planners.search.general.chain import Chain
from planners.search.general.convert import to_state
from planners.search.general.problem import encode
from planners.search.matching import contest, model
from planners.search.matching.chain import MatchingChain
from planners.search.matching.fleet import FittedFleet
from planners.search.matching.line import Line
from planners.search.referee import ROUGH, Entry, Referee
from planners.search.tour.chain import TourChain
from planners.search.tour.room import Usage
from scenarios.generate import generate
from scenarios.plan import Plan, Route, Sortie, Stop
from scenarios.scenario import Scenario
from scenarios.sites import Sites
from sim.check import check


def usage(*hours):
    return Usage(np.array(hours, float), np.zeros(len(hours)))


def chain_for(scenario, routes, seed=0, **terms):
    problem, customers = encode(scenario), np.arange(1, len(scenario.sites))
    parts = [part.tolist() for part in np.array_split(customers, routes)]
    tours = Referee(scenario, problem).model(parts, FittedFleet(routes, usage(*[0] * routes)), ROUGH)
    chain = MatchingChain(model.build(problem, tours), seed, 0)
    chain.set_terms(**terms)
    chain.restart(np.arange(len(tours.sites), dtype=np.int32))
    return chain


def day(customers, seed=1, **changes):
    return generate("chiang", customers, seed, changes={"objective": "co2"} | changes)


ENDLESS = {"vehicles.truck.shift": None}
DRONES = [
    {},
    {"drones.drone.endurance": 25},
    {"drones.drone.launch_time": 2, "drones.drone.recovery_time": 1, "drones.drone.speed": "40 mph"},
    {"rules.depot_round_trip": True, "drones.drone.range": 30},
]


@pytest.mark.parametrize("changes", DRONES)
@pytest.mark.parametrize(("customers", "routes"), [(6, 3), (12, 1), (50, 3)])
def test_after_any_moves_its_figures_are_the_simulators(customers, routes, changes):
    """The shift is known to the chain alone, so that a plan beyond it still passes the check."""
    scenario = day(customers, **ENDLESS | changes)
    chain = chain_for(scenario, routes, day=8.0, haste=0.2, tail=0.2)
    tours, kept = chain.model.tours, chain.matching.kept_routes
    for temperature in (3.0, 0.5, 0.1, 0.0):
        chain.run(60, temperature, temperature)
        verdict = check(scenario, chain.plan(scenario))
        assert verdict.feasible
        assert (chain.total - kept["owed"].sum()) * tours.worth == pytest.approx(
            verdict.metrics["co2"], rel=1e-5
        )
        assert chain.time * tours.hop == pytest.approx(verdict.metrics["total_time"], rel=1e-5)
        assert kept["load"].sum() == pytest.approx(scenario.sites.demand.sum() / 6000)
        within = kept["time"] < 8 * (1 + 0.2 * math.log(20))
        assert kept["owed"][within] == pytest.approx(0.2 * 1.6 * np.exp((kept["time"][within] - 8) / 1.6))


@pytest.mark.parametrize("round_trips", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_an_order_gets_the_flights_that_the_tour_search_gives_it(seed, round_trips):
    chain = chain_for(
        day(40, seed, **ENDLESS | DRONES[seed % 2] | {"rules.depot_round_trip": round_trips}), 2
    )
    chain.run(100, 0.5, 0.5)
    before, order, tour = chain.total, chain.order, TourChain(chain.model.tours, 0, 0)
    chain.restart(order)
    tour.restart(order, drones=True)
    assert chain.total == pytest.approx(tour.best_total, rel=1e-5) and chain.total <= before + 1e-6


def best_with_short_flights(scenario):
    """Over every order, and every way to cut it into legs and flights over one or two."""
    (depot, *names), best = scenario.sites.ids, math.inf
    xy = dict(zip(scenario.sites.ids, scenario.sites.xy, strict=True))
    light = dict(zip(scenario.sites.ids, scenario.sites.demand <= 5, strict=True))
    road, air = (
        {(a, b): float(np.linalg.norm(xy[a] - xy[b], norm)) for a in xy for b in xy} for norm in (1, 2)
    )
    for order in itertools.permutations(names):
        order, least = (depot, *order, depot), [0.0]
        for end in range(1, len(order)):
            least.append(least[-1] + road[order[end - 1], order[end]])
            for start in range(max(0, end - 3), end - 1):
                launch, drop, *driven = order[start : end + 1]
                if light[drop] and air[launch, drop] + air[drop, driven[-1]] <= 20:
                    miles = sum(road[leg] for leg in itertools.pairwise((launch, *driven)))
                    least[end] = min(least[end], least[start] + miles)
        best = min(best, least[-1])
    return best


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_optimum_of_a_small_day(seed):
    scenario = day(7, seed, **ENDLESS | {"objective": "distance", "drones.drone.range": 20})
    chain = chain_for(scenario, 1)
    chain.run(1500, 0.6, 0.01)
    verdict = check(scenario, chain.plan(scenario))
    assert verdict.feasible and verdict.metrics["distance"] == pytest.approx(
        best_with_short_flights(scenario)
    )


def street_day(xy, demand, **truck):
    settings = {
        "objective": "cost",
        "vehicles": {"truck": {"speed": 1, "cost_per_distance": 1, "drone": "drone"} | truck},
        "drones": {"drone": {"speed": 1, "payload": 0.5, "range": 6}},
    }
    return Scenario.build(settings, Sites.of([(0, 0), *xy], demand=[0, *demand]))


@pytest.mark.parametrize(("allowed", "cost"), [(True, 0.0), (False, 4.0)])
def test_the_tour_search_flies_from_the_depot_to_the_depot_only_if_it_may(allowed, cost):
    """The one customer is 2 away, and flying is free."""
    scenario = street_day([(2, 0)], [0.1]).with_settings({"rules.depot_round_trip": allowed})
    tours = Referee(scenario, encode(scenario)).model([[1]], FittedFleet(1, usage(0)), ROUGH)
    chain = TourChain(tours, 0, 0)
    chain.restart(chain.best, drones=True)
    assert chain.best_total * tours.worth == pytest.approx(cost)


def test_a_flight_covers_two_legs_where_one_is_out_of_its_range():
    """The drop is 2.5 from either end of a hairpin, and 7.4 from its tip."""
    xy = [(20, 2), (26, 0), (20, -2), (18.5, 0), (10, 2), (10, -2)]
    scenario = street_day(xy, [1, 1, 1, 0.1, 1, 1])
    chain = chain_for(scenario, 1)
    chain.run(300, 0.3, 0.0)
    plan = chain.plan(scenario)
    assert plan.sorties == (Sortie(Stop(0, 2), ("4",), Stop(0, 4)),) and check(scenario, plan).feasible


def finalists(scenario, groups, iterations=20_000):
    problem, budget = encode(scenario), Budget(Request(iterations=iterations))
    routes = tuple(Route("truck", ("0", *map(str, group), "0")) for group in groups)
    timer = Chain(problem, 0)
    timer.restart(to_state(scenario, problem, Plan(routes)))
    budget.advance(100, None)
    return contest.Contest(Referee(scenario, problem), budget, itertools.count()).hold(timer.best, 1.0)


def two_streets(**truck):
    """Fifty customers east of the depot, out to 10, and ten west, out to 30. No drone can lift a parcel."""
    xy = [*((step / 5, 0) for step in range(1, 51)), *((-3 * step, 0) for step in range(1, 11))]
    return street_day(xy, [1] * 60, **truck)


def test_routes_may_differ_widely_in_their_numbers_of_customers():
    scenario = two_streets(shift=62, fixed_cost=100)
    verdict = check(scenario, finalists(scenario, [range(1, 21), range(21, 51), range(51, 61)])[0])
    assert verdict.feasible and verdict.metrics["cost"] == pytest.approx(2 * 100 + 20 + 60)


def test_a_fleet_too_small_does_not_win_by_its_fixed_cost():
    scenario = two_streets(shift=62, fixed_cost=10_000)
    plans = finalists(scenario, [range(1, 51), range(51, 61)])
    assert [len(plan.routes) for plan in plans] == [2] * len(plans) and check(scenario, plans[0]).feasible


def test_loads_are_kept_to_the_last_parcel():
    """The truck for the west takes the eastern parcels out to 3, so that the other has just 35."""
    scenario = two_streets(capacity=35)
    verdict = check(scenario, finalists(scenario, [range(1, 31), range(31, 61)])[0])
    assert verdict.feasible and verdict.metrics["cost"] == pytest.approx(20 + 60 + 2 * 3)


@pytest.mark.parametrize("needed", [0.03, 0.6])
def test_the_haste_settles_at_the_routes_mean_rate(needed):
    """One route has time to spare, and the other is as long as it takes to make its rate twice `needed`."""
    fleet = FittedFleet(2, usage(1, 1), 0.1, 0.02)
    for _ in range(12):
        fleet = fleet.steered(usage(0.5, 1 + 0.02 * math.log(2 * needed / fleet.haste)))
    assert fleet.haste == pytest.approx(needed, rel=0.01)


@pytest.mark.parametrize("hours", [0.8, 1.05, 1.4])
def test_the_cost_of_fitting_is_the_rate_summed_from_a_full_shift(hours):
    """A shift of driving costs 70, and the rate stops rising at 4."""
    steps = np.linspace(1, hours, 100_001)
    rates = np.minimum(0.1 * np.exp((steps - 1) / 0.05), 4)
    cost = FittedFleet(1, usage(1), 0.1, 0.05).cost_of_fitting(encode(two_streets(shift=70)), usage(hours))
    assert cost == pytest.approx(70 * (hours - 1) * rates.mean(), rel=0.001)


@pytest.fixture
def held(monkeypatch):
    """The kinds of contest, and of their seasons, that were held."""
    kinds = []

    def note(owner, name, kind):
        method = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: kinds.append(kind) or method(*given))

    note(contest.Contest, "hold", "matching")
    note(heats.Heats, "hold", "tours")
    note(Line, "reunite", "seasons")
    return kinds


@pytest.mark.parametrize(
    ("changes", "kinds"),
    [
        ({}, ["matching"]),
        ({"vehicles.truck.shift": None, "vehicles.truck.capacity": 220}, ["matching"]),
        ({"objective": "total_time", "vehicles.truck.shift": 330}, ["tours"]),
        ({"vehicles.truck.range": 500}, ["tours"]),
        ({"objective": "cost", "vehicles.truck.shift": 900}, ["matching"]),
        ({"objective": "cost", "vehicles.truck.shift": 380}, ["tours"]),
    ],
    ids=["shifts", "loads", "time counts", "range", "fixed cost", "hurried"],
)
def test_which_search_holds_the_contest(changes, kinds, held):
    scenario = day(90, **changes)
    assert check(scenario, solve(scenario, Request(iterations=40_000)).plan).feasible and held == kinds


@pytest.mark.parametrize("iterations", [15_000, 60_000], ids=["by matching", "by tours"])
def test_a_truck_is_saved_by_hardly_ever_waiting(iterations):
    """Driving alone fills about four fifths of one shift, and a plan that does not mind waiting needs two."""
    scenario = day(90, **{"objective": "cost", "vehicles.truck.shift": 380})
    assert len(solve(scenario, Request(iterations=iterations)).plan.routes) == 1


def test_seasons_give_the_same_feasible_plan_on_any_number_of_cores(held):
    scenario = day(60, **{"vehicles.truck.shift": 330})
    one, other = (solve(scenario, Request(iterations=90_000, workers=workers)) for workers in (1, 2))
    verdict = check(scenario, one.plan)
    assert "seasons" in held and one.plan == other.plan
    assert verdict.feasible and verdict.metrics["co2"] == pytest.approx(one.objective)


@pytest.mark.parametrize("share", [0.04, 0.06, 0.2, 0.34, 0.7, 0.78])
def test_it_can_be_stopped_in_any_stage(share):
    scenario, stop = day(60, **{"vehicles.truck.shift": 330}), threading.Event()
    request = Request(iterations=90_000, stop=stop, progress=lambda used, _: used > share and stop.set())
    solution = solve(scenario, request)
    assert solution.interrupted and check(scenario, solution.plan).feasible


@pytest.mark.parametrize(("hours", "sizes"), [(0.97, [2]), (1.06, [2, 3])])
def test_a_larger_fleet_is_spare_only_if_the_routes_that_it_made_do_with_fit(hours, sizes):
    """Early on, overruns are cheap, so a line of three routes may leave one empty although it is needed."""
    scenario, plan = day(60), Plan((Route("truck", ("0", "1", "0")), Route("truck", ("0", "2", "0"))))
    field = contest.Contest(Referee(scenario, encode(scenario)), Budget(Request(1)), itertools.count())
    fleets = [FittedFleet(size, usage(hours, hours)) for size in (2, 3)]
    field._lines = [SimpleNamespace(fleet=f, entries=[Entry(100.0, plan, f)] * 2) for f in fleets]
    field._drop_lines(0.08)
    assert [line.fleet.routes for line in field._lines] == sizes
