"""Contests of sketches for a late day."""

from functools import partial

import pytest

from planners.interface import Budget, Request
from planners.risk import robust
from planners.risk.briefing import brief_for
from planners.risk.goal import Goal
from planners.risk.margins import GUARDS, WIND
from planners.risk.schedule import with_sampled_days
from planners.risk.sketches import LateSketches
from planners.search.general.problem import encode
from scenarios.conditions import with_conditions
from scenarios.generate import generate
from sim.replay import Replay


def windy_day(customers, **changes):
    return with_conditions(generate("kuo", customers, 7, changes={"objective": "co2"} | changes), "windy")[0]


def source_for(scenario):
    plain, goal = encode(scenario), Goal("mean", 0.01)
    picture = partial(robust.cautious, scenario, plain, goal=goal)
    brief = brief_for(plain, picture, dict.fromkeys((*GUARDS, WIND), 2.0), goal, 0.008)
    budget = Budget(Request(iterations=20_000))
    budget.advance(1, None)
    return LateSketches(scenario, brief, budget, 4, 0.008)


@pytest.mark.parametrize("kind", ["graded", "hard"])
def test_a_later_day_gives_plans_that_fail_less(kind):
    scenario = windy_day(30, **{"windows.kind": kind, "drones.drone.endurance": None})

    def risk(lateness):
        source = source_for(scenario)
        source.lateness = lateness
        plans = source.draw(1.0)
        return sum(Replay(scenario, plan).run(range(2000), seed=3).failed.mean() for plan in plans) / len(
            plans
        )

    assert risk(4.0) < 0.01 and risk(0.0) > 0.05


def test_the_day_gets_later_only_after_a_winner_that_could_not_be_made_safe():
    source = source_for(windy_day(24))
    first = source.lateness
    source.steer(winner=30, safe=33)
    assert source.lateness > first
    for _ in range(10):
        source.steer(winner=30, safe=30)
    assert source.lateness == 0


def test_contests_need_a_cap_and_grow_with_the_budget():
    plain = encode(windy_day(50))
    few, many = (with_sampled_days(plain, effort, capped=True).contests for effort in (2000, 30_000))
    assert 0 < few < many and not with_sampled_days(plain, 30_000).contests
    assert not with_sampled_days(encode(windy_day(50, objective="total_time")), 30_000, capped=True).contests


def test_robust_holds_them_and_keeps_its_cap_reproducibly(monkeypatch):
    scenario, draw, drawn = windy_day(22), LateSketches.draw, []
    monkeypatch.setattr(LateSketches, "draw", lambda *given: drawn.append(1) or draw(*given))
    first, second = (
        robust.solve(scenario, Request(iterations=30_000, workers=workers, options={"max_failure": 0.03}))
        for workers in (1, 2)
    )
    assert drawn and first.plan == second.plan and first.details["cap_confirmed"]
    assert first.plan.sorties and Replay(scenario, first.plan).run(range(5000), seed=3).failed.mean() < 0.03


@pytest.mark.parametrize("share", [0.2, 0.45, 0.7])
def test_it_can_be_stopped_during_them(share):
    def progress(used, _):
        if used > share:
            request.stop.set()

    scenario = windy_day(22)
    request = Request(iterations=30_000, options={"max_failure": 0.05}, progress=progress)
    solution = robust.solve(scenario, request)
    assert solution.interrupted and not solution.plan.unserved
