import math
from functools import partial

import pytest

from planners.interface import Budget, Request
from planners.registry import get_planner
from planners.risk import openings, robust
from planners.risk.briefing import brief_for
from planners.risk.goal import Goal
from planners.risk.margins import GUARDS, WIND
from planners.risk.refining import Refinery
from planners.risk.sampled.prospector import Find, leader, most_promising
from planners.risk.schedule import CORRECTED, after_scouting, aim_and_end, aim_of_rounds, with_sampled_days
from planners.risk.trials import Trial
from planners.search.general.problem import encode
from planners.search.optimise import optimise
from planners.search.sketch import contest
from scenarios.conditions import with_conditions
from scenarios.generate import generate
from sim.check import check
from sim.replay import Replay

TOURS, WINDOWS = (encode(generate(kind, 100, 1)) for kind in ("chiang", "kuo"))


@pytest.mark.parametrize("problem", [TOURS, WINDOWS])
def test_a_budget_that_is_short_for_the_size_goes_without_sampled_days(problem):
    assert with_sampled_days(problem, 300) == CORRECTED
    assert with_sampled_days(problem, 3000).refines


def test_the_tour_search_gets_more_time_only_where_safety_is_free():
    def main_round(safe_value):
        trials = [Trial(100, 100, 500, 1000, {}), Trial(safe_value, safe_value, 5, 1000, {})]
        return after_scouting(with_sampled_days(TOURS, 3000), trials, safe=0.01).main

    assert main_round(101) > main_round(110)


def test_the_long_round_grows_only_where_that_pays_for_fresh_starts():
    short, enough, ample = (with_sampled_days(WINDOWS, effort).main for effort in (1000, 3000, 30_000))
    assert short == enough < ample
    assert with_sampled_days(TOURS, 3000) == with_sampled_days(TOURS, 30_000)


def long_round(customers, effort, objective, **changes):
    scenario = generate("kuo", customers, 1, changes={"objective": objective} | changes)
    return with_sampled_days(encode(scenario), effort).main


@pytest.mark.parametrize("objective", ["co2", "distance", "cost"])
def test_fresh_starts_get_most_of_the_budget_where_time_is_free(objective):
    assert long_round(50, 30_000, objective) > 0.5


@pytest.mark.parametrize(
    ("objective", "changes"),
    [("makespan", {}), ("total_time", {}), ("cost", {"windows.late_cost": 1})],
)
def test_sampled_days_keep_most_of_the_budget_where_time_counts(objective, changes):
    assert long_round(50, 30_000, objective, **changes) < 0.4


def test_sampled_days_keep_most_of_the_budget_for_few_customers_or_too_few_starts():
    """Six starts on 51 sites take an effort of 765, which half of 2,000 covers and half of 1,000 does not."""
    assert long_round(25, 30_000, "co2") < 0.4
    assert long_round(50, 1000, "co2") < 0.2 and long_round(50, 2000, "co2") > 0.5


@pytest.mark.parametrize("days_in_all", [2e5, 6e5, 1e6, 1e7])
def test_the_search_leaves_the_race_more_days_than_walds_average(days_in_all):
    aim, end = aim_and_end(with_sampled_days(WINDOWS, 3000), 0.01, days_in_all)
    divergence = aim * math.log(aim / 0.01) + (1 - aim) * math.log((1 - aim) / 0.99)
    assert (0.94 - end) * days_in_all > 2 * math.log(200) / divergence


@pytest.mark.parametrize("days_in_all", [1e5, 2e5, 6e5, 1e7])
def test_correcting_rounds_aim_at_what_the_race_can_confirm(days_in_all):
    aim = aim_of_rounds(0.01, days_in_all)
    divergence = aim * math.log(aim / 0.01) + (1 - aim) * math.log((1 - aim) / 0.99)
    assert (0.94 - CORRECTED.end) * days_in_all > 3 * math.log(200) / divergence


def test_a_cheap_find_just_over_the_target_is_the_better_start():
    """At a price of 1,000, being 0.001 over costs 1; at 10,000 it costs more than the 5 it saves."""
    reckless, bold, safe = Find(50, 0.5, None), Find(100, 0.011, None), Find(105, 0.005, None)
    finds = [reckless, bold, safe]
    assert leader(finds, 0.01) is safe
    assert [most_promising(finds, 0.01, price) for price in (0, 1000, 10_000)] == [bold, bold, safe]


@pytest.mark.parametrize("share", [0.1, 0.4, 0.95])
def test_it_can_be_stopped_in_any_stage(share):
    """In the rounds, on sampled days, and while making the fallback."""
    scenario, _ = with_conditions(generate("kuo", 6, 1), "typical")

    def progress(used, _):
        if used > share:
            request.stop.set()

    request = Request(iterations=100_000, options={"max_failure": 0.05}, progress=progress)
    solution = robust.solve(scenario, request)
    assert solution.interrupted and check(scenario, solution.plan).feasible


@pytest.mark.parametrize(
    ("kind", "objective", "opening"),
    [("chiang", "co2", "heats"), ("kuo", "co2", "contests"), ("kuo", "total_time", "tryouts")],
)
def test_it_can_be_stopped_before_an_opening_has_any_entry(kind, objective, opening, monkeypatch):
    scenario, _ = with_conditions(generate(kind, 32, 1, changes={"objective": objective}), "typical")
    request, hold, held = Request(iterations=100_000, options={"max_failure": 0.05}), openings.hold, []

    def stop_and_hold(refinery, schedule, *others):
        request.stop.set()
        held.append(getattr(schedule, opening))
        hold(refinery, schedule, *others)

    monkeypatch.setattr(openings, "hold", stop_and_hold)
    solution = robust.solve(scenario, request)
    assert held[0] and solution.interrupted and check(scenario, solution.plan).feasible


def test_a_good_start_that_is_far_too_risky_is_mended_rather_than_dropped():
    """It overruns a shift on one day in twelve or so, and the only safe plan at hand flies nothing."""
    changes = {"objective": "co2", "drones.drone.endurance": "30 min", "vehicles.truck.shift": 300}
    scenario, _ = with_conditions(generate("chiang", 100, 1, changes=changes), "typical")
    plain, goal = encode(scenario), Goal("mean", 0.01)
    margins = dict.fromkeys((*GUARDS, WIND), 2.3) | {"battery": 0}
    picture = partial(robust.cautious, scenario, plain, goal=goal)
    bold = optimise(scenario, picture(margins | {"time": 1}), Request(iterations=100_000))
    short_days = scenario.with_settings({"vehicles.truck.shift": 210})
    safe = get_planner("truck-only")(short_days, Request(iterations=5000))
    assert Replay(scenario, bold.plan).run(range(2000), seed=7).failed.mean() > 0.03
    brief = brief_for(plain, picture, margins, goal, 0.008)
    for seed in range(3):
        refinery = Refinery(scenario, brief, goal, Budget(Request(iterations=4000, seed=seed)), 0.008, 500)
        assert refinery.take([bold.plan, safe.plan])
        plans = [plan for plan, risk in refinery.run(1.0, CORRECTED) if risk <= 0.008]
        assert check(scenario, plans[-1]).metrics["co2"] < 1.05 * bold.objective < 0.75 * safe.objective


def test_risk_that_goes_for_free_is_taken_out_of_the_best_plan_on_paper(monkeypatch):
    """Emissions do not depend on the order of tasks at a stop, but the service level does."""
    monkeypatch.setattr(contest, "affordable", lambda *_: 0)  # sketches find a plan whose risk has a price
    scenario, _ = with_conditions(generate("kuo", 40, 1, changes={"objective": "co2"}), "windy")
    plain, goal = encode(scenario), Goal("mean", 0.01)
    margins = dict.fromkeys((*GUARDS, WIND), 2.3)
    picture = partial(robust.cautious, scenario, plain, goal=goal)
    bold = optimise(scenario, plain, Request(iterations=20_000))
    safe = optimise(scenario, picture(margins), Request(iterations=2000))
    assert Replay(scenario, bold.plan).run(range(1000), seed=7).failed.mean() > 0.5
    assert safe.objective > 1.1 * bold.objective
    brief = brief_for(plain, picture, margins, goal, 0.008)
    for seed in range(2):
        refinery = Refinery(scenario, brief, goal, Budget(Request(iterations=12_000, seed=seed)), 0.008, 500)
        assert refinery.take([safe.plan, bold.plan])
        plan = [plan for plan, risk in refinery.run(1.0, CORRECTED._replace(reshapes=True)) if risk <= 0.008][
            -1
        ]
        assert check(scenario, plan).metrics["co2"] < 1.02 * bold.objective
        assert Replay(scenario, plan).run(range(4000), seed=7).failed.mean() < 0.015
