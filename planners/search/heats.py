"""Many short tour searches for a few long routes, of which the best go on.

The rough shape of such routes sets early in a cooling, and a slower one does not set it better. So shapes
are drawn many times, and fleets of one route fewer or more compete too.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from planners.interface import Budget
from planners.search.cooling import Cooling, chain_count, cool, ends_of_parts, position
from planners.search.general.chain import Chain
from planners.search.general.convert import Legend, to_plan, to_state
from planners.search.general.layout import State
from planners.search.general.problem import Problem
from planners.search.tour import chain as tour
from planners.search.tour import model as tour_model
from planners.search.tour.fleet import Fleet, plausible_fleets
from planners.search.tour.layout import SHORT_SPAN, SPAN
from planners.search.tour.room import usage_of
from scenarios.plan import Plan

_ROUGH, _FINE = tour_model.Reach(SHORT_SPAN, 32, 12.0), tour_model.Reach(SPAN, 32, 12.0)
_SHORTEN, _HEAT, _AGAIN = Cooling(0.4, 0.04), Cooling(0.6, 0.04), Cooling(0.15, 0.02)
_SHORTENING = 0.04  # of a heat
_STAGES = 0.72, 0.88  # where drawing ends, and the first narrowing
_EFFORT_PER_CUSTOMER = 0.28  # that the whole contest needs for each heat
_FEWEST, _MOST = 4, 100  # heats on each core
_SEMIFINALISTS, _FINALISTS = 8, 3
_BEHIND = 0.015  # of the objective: a fleet that is so far behind gets half as many heats


class Entry(NamedTuple):
    promise: float  # the objective that it may have once it keeps its shifts
    plan: Plan
    fleet: Fleet  # steered, for going on with it


def affordable(effort: float, sites: int) -> int:
    """How many heats so many iterations per chain and customer pay for; 0 if too few for a contest."""
    count = int(effort / (_EFFORT_PER_CUSTOMER * max(sites, 100)))
    return min(count, _MOST) if count >= _FEWEST else 0


class Heats:
    def __init__(self, legend: Legend, problem: Problem, budget: Budget, streams: Iterator[int]) -> None:
        self.legend, self.problem, self.budget, self.streams = legend, problem, budget, streams
        self.entries: list[Entry] = []  # the most promising first
        self._timer = Chain(problem, 0)

    def hold(self, start: State, count: int, until: float) -> list[Plan]:
        """The best plans of so many heats on each core, up to that share of the budget."""
        begin = position(self.budget)
        drawn, halved = (begin + share * (until - begin) for share in _STAGES)
        self._draw(start, count, drawn)
        self._narrow(min(math.ceil(len(self.entries) / 3), _SEMIFINALISTS), halved, _ROUGH)
        self._narrow(_FINALISTS, until, _FINE)
        return [entry.plan for entry in self.entries]

    def _draw(self, start: State, count: int, until: float) -> None:
        order = list(chain(*tour_model.visit_order(self.legend, to_plan(self.legend, self.problem, start))))
        fleets = {f.routes: f for f in plausible_fleets(self.problem, usage_of(self.problem, start))}
        held = Counter[int]()
        for end in ends_of_parts(self.budget, until, count):
            size = min(fleets, key=lambda size: held[size] and held[size] * (1 + self._lag(size) ** 2))
            routes = [part.tolist() for part in np.array_split(order, size)]
            tours, begin = self._tours(routes, fleets[size], _ROUGH), position(self.budget)
            cool(tours, self.budget, begin + _SHORTENING * (end - begin), _SHORTEN)
            entries = self._finish(tours, fleets[size], end, _HEAT)
            fleets[size], held[size] = entries[0].fleet, held[size] + 1
            self.entries = sorted(self.entries + entries, key=lambda entry: entry.promise)

    def _narrow(self, count: int, until: float, reach: tour_model.Reach) -> None:
        """Only so many go on, each to a mild cooling that keeps its shape."""
        best, self.entries = self.entries[:count], []
        for entry, end in zip(best, ends_of_parts(self.budget, until, len(best)), strict=False):
            routes = tour_model.visit_order(self.legend, entry.plan)
            tours = self._tours(routes, entry.fleet, reach)
            rivals = [entry, *self._finish(tours, entry.fleet, end, _AGAIN)]
            self.entries.append(min(rivals, key=lambda entry: entry.promise))
        self.entries = sorted(self.entries + best[len(self.entries) :], key=lambda entry: entry.promise)

    def _lag(self, size: int) -> float:
        best = self.entries[0].promise
        own = next(entry.promise for entry in self.entries if entry.fleet.routes == size)
        return min((own - best) / (_BEHIND * abs(best) + 1e-9), 1e3) if math.isfinite(own) else 1e3

    def _tours(self, routes: list[list[int]], fleet: Fleet, reach: tour_model.Reach) -> list[tour.TourChain]:
        model = tour_model.around(self.problem, routes, fleet.room(len(self.problem.sites) - 1), reach)
        seed = self.budget.request.seed
        return [tour.TourChain(model, seed, next(self.streams)) for _ in range(chain_count(self.budget))]

    def _finish(
        self, tours: list[tour.TourChain], fleet: Fleet, until: float, cooling: Cooling
    ) -> list[Entry]:
        for proposer in tours:
            proposer.restart(proposer.best, drones=True)
        cool(tours, self.budget, until, cooling)
        return [self._entry(tour.to_plan(self.legend, each.model, each.best), fleet) for each in tours]

    def _entry(self, plan: Plan, fleet: Fleet) -> Entry:
        self._timer.restart(to_state(self.legend, self.problem, plan))
        usage, score = usage_of(self.problem, self._timer.best), self._timer.best_score
        promise = float(score["objective"]) + fleet.cost_of_fitting(self.problem, usage)
        return Entry(math.inf if score["broken"] else promise, plan, fleet.steered(usage))
