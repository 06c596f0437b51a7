"""Fresh starts that sampled days rank, and the choice of finalists."""

import math
from functools import partial

import pytest
from scipy.special import ndtr

from planners.interface import Budget, Request
from planners.risk import robust, tryouts
from planners.risk.frontier import unlike
from planners.risk.goal import Goal
from planners.risk.margins import GUARDS, WIND
from planners.risk.sampled.prospector import Find
from planners.risk.schedule import with_sampled_days
from planners.risk.tryouts import Tryout, Tryouts, Verdict
from planners.search.general.problem import encode
from scenarios.conditions import with_conditions
from scenarios.generate import generate
from sim.check import check
from sim.replay import Replay

HARD = {"windows.kind": "hard", "rules.max_stops_per_flight": None, "vehicles.truck.count": None}
TARGET = 0.008


def hard_day(customers, **changes):
    return with_conditions(generate("kuo", customers, 3, changes=HARD | changes), "windy")[0]


def late(value, risk, state):
    return Verdict(Find(value, risk, state), timing_risk=risk)


def jury_of(scenario, judge, time):
    """With the time margins of the problems that it pictures."""
    picture, asked = partial(robust.cautious, scenario, encode(scenario), goal=Goal("mean", 0.01)), []
    margins = dict.fromkeys((*GUARDS, WIND), 0.0) | {"time": time}
    budget = Budget(Request(iterations=1))
    return Tryouts(lambda m: asked.append(m["time"]) or picture(m), margins, judge, TARGET, budget), asked


@pytest.mark.parametrize("first", [0.5, 4.5])
def test_fresh_starts_find_the_margin_whose_risk_is_a_little_over_the_target(first):
    """The days fail as often as a normal variable exceeds the margin: 1.04% at 2.31."""
    scenario = hard_day(2, **{"vehicles.truck.speed": 1000})
    jury, asked = jury_of(scenario, lambda state: late(1.0, ndtr(-asked[-1]), state), first)
    for _ in range(60):
        jury.entry(0, jury.set_off(0, None))
    assert sum(asked[-30:]) / 30 == pytest.approx(2.31, abs=0.12)


def test_a_risky_entry_goes_on_with_wider_margins_and_a_safe_one_with_thinner():
    jury, asked = jury_of(hard_day(2), None, 2.0)
    state, margins = jury.set_off(0, None).best, dict.fromkeys((*GUARDS, WIND), 2.0)
    for risk in (0.2, 0.0):
        jury.set_off(0, Tryout(late(1.0, risk, state), margins))
    assert asked[-2] > 2.0 > asked[-1]


def test_days_that_batteries_spoil_do_not_widen_the_margin_for_time():
    jury, asked = jury_of(hard_day(2), None, 2.0)
    state, margins = jury.set_off(0, None).best, dict.fromkeys((*GUARDS, WIND), 2.0)
    chain = jury.set_off(0, Tryout(Verdict(Find(1.0, 0.2, state), timing_risk=0.0), margins))
    assert asked[-1] < 2.0 < chain.problem.vehicles["hover_margin"][0]


@pytest.mark.parametrize(("slope", "winner"), [(0.0, 0), (100.0, 1)])
def test_risk_counts_for_as_much_as_the_fresh_starts_show_safety_to_cost(slope, winner):
    """The bold entry saves 10 for e times the risk. A typical move is about as much."""
    scenario, risks = hard_day(2, **{"vehicles.truck.speed": 1000}), iter([0.003, 0.1] * 10)
    scale = encode(scenario).rules["scale"][0] / 10

    def judge(state):
        risk = next(risks)
        return late(-slope * scale * math.log(risk), risk, state)

    jury, _ = jury_of(scenario, judge, 2.0)
    for _ in range(20):
        jury.entry(0, jury.set_off(0, None))
    entries = [Tryout(late(0.0, math.e * TARGET, None), {}), Tryout(late(10 * scale, TARGET, None), {})]
    assert jury.ranked(entries)[0] is entries[winner]


def test_finalists_of_all_but_equal_value_count_as_one():
    assert unlike([5.0, 5.01, 4.0, 4.99, 5.1], lambda value: value, scale=1.0) == [5.0, 4.0, 5.1]


def test_they_are_held_under_a_cap_where_no_other_contest_is():
    windows, tours = encode(hard_day(50)), encode(generate("chiang", 100, 1))
    assert with_sampled_days(windows, 10_000, capped=True).tryouts
    assert not with_sampled_days(windows, 10_000).tryouts
    assert not with_sampled_days(windows, 500, capped=True).tryouts
    assert not with_sampled_days(windows, 10_000, capped=True, recombines=True).tryouts
    assert not with_sampled_days(tours, 10_000, capped=True).tryouts


def test_robust_keeps_its_cap_after_them_and_repeats_itself_on_any_number_of_cores(monkeypatch):
    held, finalists = [], tryouts.Tryouts.finalists
    monkeypatch.setattr(tryouts.Tryouts, "finalists", lambda jury: held.append(1) or finalists(jury))
    scenario = hard_day(22)
    one, two = (
        robust.solve(scenario, Request(iterations=60_000, workers=workers, options={"max_failure": 0.02}))
        for workers in (1, 2)
    )
    assert len(held) == 2 and one.plan == two.plan and check(scenario, one.plan).feasible
    assert Replay(scenario, one.plan).run(range(10_000), seed=7).failed.mean() <= 0.02
