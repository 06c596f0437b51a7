"""What a contest of tours knows of the scenario: the model to search, and the verdict on a plan."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from planners.search.general.chain import Chain
from planners.search.general.convert import Legend, to_state
from planners.search.general.layout import Array, State
from planners.search.general.problem import Problem
from planners.search.tour.chain import to_plan
from planners.search.tour.detours import Detours
from planners.search.tour.fleet import Fleet
from planners.search.tour.layout import SHORT_SPAN, SPAN
from planners.search.tour.model import Reach, TourModel, around
from planners.search.tour.room import usage_of
from scenarios.plan import Plan

ROUGH, FINE = Reach(SHORT_SPAN, 20, 4.0), Reach(SPAN, 32, 12.0)
_FINALISTS = 3


class Entry(NamedTuple):
    promise: float  # the objective that it may have once it keeps its shifts
    plan: Plan
    fleet: Fleet  # steered, for going on with it
    risk: float = 0.0  # if the referee measures any


def with_one_that_fits(best: list[Entry], others: list[Entry]) -> list[Entry]:
    """One more, that keeps its shifts if any does. The best are so alike that all may be past mending."""
    others = [entry for entry in others if not any(entry is chosen for chosen in best)]
    return best + sorted(others, key=lambda entry: entry.fleet.usage.hours.max() > 1)[:1]


class Referee:
    tail = 0.008  # of a shift: so much more work makes what a route owes e times as much
    minds_headings = False  # whether its models price a flight by the way round that it is flown

    def __init__(self, legend: Legend, problem: Problem) -> None:
        self.legend, self.problem, self._timer = legend, problem, Chain(problem, 0)
        self._detours = Detours() if problem.rules["periods"][0] > 1 else None

    def model(self, routes: list[list[int]], fleet: Fleet, reach: Reach) -> TourModel:
        return around(self.problem, routes, fleet.room(len(self.problem.sites) - 1), reach, self._detours)

    def priced(self, model: TourModel) -> TourModel:
        """One of its models, at the prices that it has now."""
        return model

    def entry(self, model: TourModel, order: Array, fleet: Fleet) -> Entry:
        return self.judge(to_plan(self.legend, model, order), fleet)

    def judge(self, plan: Plan, fleet: Fleet) -> Entry:
        self._timer.restart(to_state(self.legend, self.problem, plan))
        self._learn_from(self._timer.best)
        usage, score = usage_of(self.problem, self._timer.best), self._timer.best_score
        promise = float(score["objective"]) + fleet.cost_of_fitting(self.problem, usage)
        return Entry(math.inf if score["broken"] else promise, plan, fleet.steered(usage))

    def _learn_from(self, timed: State) -> None:
        if self._detours:
            self._detours.note(timed)

    def standing(self, entry: Entry) -> float:
        """What entries are compared by."""
        return entry.promise

    def ranked(self, entries: Iterable[Entry]) -> list[Entry]:
        return sorted(entries, key=self.standing)

    def finalists(self, ranked: list[Entry]) -> list[Entry]:
        return with_one_that_fits(ranked[: _FINALISTS - 1], ranked[_FINALISTS - 1 :])

    def hear_of(self, entry: Entry) -> None:
        """A referee with prices of its own may correct them by each heat, and each generation's leader."""
