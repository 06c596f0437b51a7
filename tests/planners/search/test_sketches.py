"""The search for the choice of stops where time is free, judged by SimPy and by closed forms."""

import itertools
import math

import numba
import numpy as np
import pytest

from planners.interface import Budget, Request
from planners.search.auto import solve
from planners.search.cooling import Cooling
from planners.search.general.chain import Chain
from planners.search.general.convert import to_plan, to_state
from planners.search.general.problem import encode
from planners.search.sketch import chain as sketch
from planners.search.sketch import contest, drawing, moves
from planners.search.sketch.model import build, suits
from scenarios.generate import generate
from scenarios.scenario import Scenario
from scenarios.sites import Sites
from sim.check import check
from tests.stopping import assert_stopping_keeps_the_best_reported

HARD = {"windows.kind": "hard"}
FEATURES = {
    "graded": {},
    "hard": HARD,
    "service": HARD | {"vehicles.truck.service_time": 2, "customers.service": 1},
    "short flights": HARD | {"drones.drone.endurance": 8},
    "range": {"drones.drone.range": 6, "drones.drone.payload": 5},
    "lands to wait": HARD | {"rules.waiting": "land", "drones.drone.endurance": 9},
    "loads": HARD | {"vehicles.truck.capacity": 30, "vehicles.truck.range": 25},
    "shifts": HARD | {"vehicles.truck.shift": 70},
    "round trips": {"rules.depot_round_trip": True, "vehicles.truck.count": 4},
    "costs": {
        "objective": "cost",
        "vehicles.truck.fixed_cost": 9,
        "vehicles.truck.cost_per_distance": 1,
        "vehicles.truck.cost_per_mass_distance": 0.01,
        "drones.drone.cost_per_distance": 0.05,
    },
}


def kuo(customers=24, seed=1, **changes):
    return generate("kuo", customers, seed, changes={"objective": "co2"} | changes)


def judged(scenario, problem, cells):
    """By SimPy, once the general search has set the holds and starts, and changed nothing else."""
    timer = Chain(problem, 0)
    timer.restart(to_state(scenario, problem, sketch.to_plan(scenario, problem, cells)), final=True)
    return check(scenario, to_plan(scenario, problem, timer.best))


def walker(problem, heat, seed=0):
    model = build(problem)
    chain = sketch.SketchChain(model, seed, 0)
    course = sketch.Course(Cooling(heat, heat / 2), Cooling(1.0, 1.0))
    chain.restart(sketch.blank(model, min(8, model.routes)), course)
    return chain


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("feature", FEATURES)
def test_a_sketch_without_strain_is_feasible_and_costs_what_check_says(feature, seed):
    scenario = kuo(seed=seed, **FEATURES[feature])
    problem, compared, flights = encode(scenario), 0, 0
    chain = walker(problem, 0.4, seed)
    for _ in range(30):
        chain.run(30, 0.4, 0.4)
        standing = chain._sketch.standing
        if standing["strain"] == 0:
            cells = chain._sketch.cells[: standing["size"] + 1]
            verdict = judged(scenario, problem, cells)
            assert verdict.violations == [] and verdict.metrics["delivered"] == 24
            assert scenario.objective(verdict.metrics) == pytest.approx(standing["cost"], rel=1e-9)
            compared, flights = compared + 1, flights + np.count_nonzero(cells["drop"])
    assert compared >= 3 and flights


@numba.njit(_nrt=False)
def try_move(k):
    move = drawing.draw(k)
    added = drawing.added_driving(k, move)
    return move.kind, added, added < math.inf and moves.make(k, move)


def test_every_kind_of_move_keeps_all_customers_and_adds_the_driving_it_said():
    chain, kinds = walker(encode(kuo()), 2.0), set()
    k = chain._sketch

    def driving(cells, size):
        return k.legs["cost"][cells["stop"][:size], cells["stop"][1 : size + 1]].sum()

    for _ in range(1500):
        chain.run(1, 2.0, 2.0)
        kind, added, made = try_move(k)
        if made:
            kinds.add(kind)
            size = k.standing["trial_size"]
            assert driving(k.trial, size) - driving(k.cells, k.standing["size"]) == pytest.approx(
                added, abs=1e-9
            )
            served = np.concatenate([k.trial["stop"][: size + 1], k.trial["drop"][: size + 1]])
            assert sorted(served[served > 0]) == list(range(1, 25))
    assert len(kinds) == 7


def two_streets(count=1, **columns):
    """Eleven customers east of the depot, one apart, and ten west, two apart. The drone reaches them all."""
    settings = {
        "objective": "distance",
        "vehicles": {"truck": {"speed": 1, "count": count, "drone": "drone"}},
        "drones": {"drone": {"speed": 1000}},
        "rules": {"max_stops_per_flight": 0},
    }
    xy = [(0, 0), *((step, 0) for step in range(1, 12)), *((-2 * step, 0) for step in range(1, 11))]
    return Scenario.build(settings, Sites.of(xy, **columns))


@pytest.mark.parametrize(
    ("columns", "distance"),
    [
        ({}, 20),
        ({"due": [math.inf] * 9 + [8] * 3 + [math.inf] * 10}, 24),
        ({"due": [99] + [math.inf] * 21}, 20),
    ],
    ids=["no windows", "too early for the truck", "a depot that closes"],
)
def test_the_contest_keeps_the_cheapest_stops(columns, distance):
    """21 customers need ten stops, for eleven legs with a flight: ten east, or eight east and two west."""
    scenario = two_streets(**columns)
    problem, budget = encode(scenario), Budget(Request(iterations=10_000))
    finalists = contest.Contest(build(problem), budget, 1, itertools.count()).hold(12, 1.0)
    verdict = judged(scenario, problem, finalists[0].cells)
    assert verdict.feasible and verdict.metrics["distance"] == pytest.approx(distance)
    assert len({frozenset(draft.cells["stop"]) for draft in finalists}) == len(finalists)
    assert budget.iterations == 10_000


@pytest.mark.parametrize(
    "changes",
    [
        {"objective": "total_time"},
        {"vehicles.truck.drones": 2},
        {"drones.drone.drops": 2},
        {"rules.same_stop_return": True},
        {"customers.penalty": 1},
    ],
)
def test_what_a_sketch_cannot_picture_is_left_to_the_general_search(changes):
    assert suits(encode(kuo())) and not suits(encode(kuo(**changes)))


@pytest.mark.parametrize("stops", [None, 0])
def test_without_windows_the_other_searches_keep_the_budget(stops):
    assert not suits(encode(generate("chiang", 40, 1, changes={"rules.max_stops_per_flight": stops})))


def test_an_empty_route_does_not_overstay_a_depot_that_closes():
    problem = encode(two_streets(count=8, due=[99] + [math.inf] * 21))
    assert walker(problem, 1.0).best.promise == pytest.approx(2 * 11 + 2 * 20)


def test_a_sketch_may_have_no_stop_at_all():
    """With a truck for each customer, all drones fly from the depot and back."""
    scenario = two_streets(count=None).with_settings({"rules.depot_round_trip": True})
    problem, budget = encode(scenario), Budget(Request(iterations=4000))
    best = contest.Contest(build(problem), budget, 21, itertools.count()).hold(6, 1.0)[0]
    assert judged(scenario, problem, best.cells).metrics["distance"] == 0


@pytest.fixture
def contests(monkeypatch):
    held, hold = [], contest.Contest.hold
    monkeypatch.setattr(contest.Contest, "hold", lambda *arguments: held.append(1) or hold(*arguments))
    return held


def test_auto_repeats_itself_on_any_number_of_cores(contests):
    scenario = kuo()
    one, two = (solve(scenario, Request(iterations=10_000, workers=workers)) for workers in (1, 2))
    assert len(contests) == 2 and one.plan == two.plan
    assert scenario.objective(check(scenario, one.plan).metrics) == pytest.approx(one.objective)


@pytest.mark.parametrize("share", [0.05, 0.5, 0.8])
def test_stopping_it_keeps_the_best_plan_reported(share, contests):
    assert_stopping_keeps_the_best_reported(kuo(), 20_000, share)
    assert contests
