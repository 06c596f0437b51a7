"""Many short tour searches for a few long routes, whose orders then breed.

The rough shape of such routes sets early in a cooling, and a slower one does not set it better. So shapes
are drawn many times from scratch, and children take the best of each in every part of the map. Fleets of
one route fewer or more compete too.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from planners.interface import Budget
from planners.search.cooling import Cooling, cool, ends_of_parts, position
from planners.search.general.convert import to_plan
from planners.search.general.layout import State
from planners.search.generations import descendants
from planners.search.referee import FINE, ROUGH, Entry, Referee
from planners.search.tour.chain import TourChain, one_per_core
from planners.search.tour.fleet import Fleet, plausible_fleets
from planners.search.tour.model import Reach, visit_order
from planners.search.tour.room import usage_of
from scenarios.plan import Plan

_SHORTEN, _HEAT, _AGAIN = Cooling(1.0, 0.2), Cooling(0.5, 0.05), Cooling(0.1, 0.02)
_SHORTENING = 0.12  # of a heat
_DRAWING = (4, 32), (0.65, 0.3)  # for so many heats, their share of the contest
_BREEDING_ENDS = 0.88
#: What the whole contest needs for each heat: iterations per squared customer, and enough to outweigh set-up.
_EFFORT_PER_CUSTOMER, _LEAST_ITERATIONS = 0.093, 3300
_LEAST_EFFORT = 1.1  # per customer, or for 100 if there are fewer
FEWEST, _MOST = 4, 100  # heats on each core
_BEHIND = 0.015  # of the objective: a fleet that is so far behind gets half as many heats


def affordable(effort: float, sites: int) -> int:
    """How many heats so many iterations per chain and customer pay for; 0 if too few for a contest."""
    if effort < _LEAST_EFFORT * max(sites, 100):
        return 0
    count = int(effort / max(_EFFORT_PER_CUSTOMER * sites, _LEAST_ITERATIONS / sites))
    return min(max(count, FEWEST), _MOST)


class Heats:
    def __init__(self, referee: Referee, budget: Budget, streams: Iterator[int]) -> None:
        self.referee, self.legend, self.budget, self.streams = referee, referee.legend, budget, streams
        self.entries: list[Entry] = []  # the most promising first

    def hold(self, start: State, count: int, until: float) -> list[Plan]:
        """The best plans from so many heats on each core, up to that share of the budget."""
        begin = position(self.budget)
        drawn, bred = (
            begin + share * (until - begin) for share in (float(np.interp(count, *_DRAWING)), _BREEDING_ENDS)
        )
        self._draw(start, count, drawn)
        if not self.entries:
            return []
        children = descendants(self.referee, self.entries, self.budget, self.streams, bred)
        self.entries = self.referee.ranked(children + self.entries)
        self._narrow(until)
        return [entry.plan for entry in self.entries]

    def _draw(self, start: State, count: int, until: float) -> None:
        problem = self.referee.problem
        order = list(chain(*visit_order(self.legend, to_plan(self.legend, problem, start))))
        fleets = {f.routes: f for f in plausible_fleets(problem, usage_of(problem, start))}
        held, rng = Counter[int](), np.random.default_rng(self.budget.request.seed % 2**64)
        for end in ends_of_parts(self.budget, until, count):
            size = min(fleets, key=lambda size: held[size] and held[size] * (1 + self._lag(size) ** 2))
            routes = [part.tolist() for part in np.array_split(order, size)]
            tours, begin = self._tours(routes, fleets[size], ROUGH), position(self.budget)
            for proposer in tours[0 if held[size] else 1 :]:
                proposer.shuffle(rng)  # or more than the first heat would keep much of the start's shape
            cool(tours, self.budget, begin + _SHORTENING * (end - begin), _SHORTEN)
            entries = self._finish(tours, fleets[size], end, _HEAT)
            fleets[size], held[size] = entries[0].fleet, held[size] + 1
            self.referee.hear_of(entries[0])
            self.entries = self.referee.ranked(self.entries + entries)

    def _narrow(self, until: float) -> None:
        """Only the finalists go on, each to a mild cooling that keeps its shape."""
        best, self.entries = self.referee.finalists(self.entries), []
        for entry, end in zip(best, ends_of_parts(self.budget, until, len(best)), strict=False):
            tours = self._tours(visit_order(self.legend, entry.plan), entry.fleet, FINE)
            self.entries.append(
                self.referee.ranked([entry, *self._finish(tours, entry.fleet, end, _AGAIN)])[0]
            )
        self.entries = self.referee.ranked(self.entries + best[len(self.entries) :])

    def _lag(self, size: int) -> float:
        best = self.referee.standing(self.entries[0])
        own = self.referee.standing(next(entry for entry in self.entries if entry.fleet.routes == size))
        return min((own - best) / (_BEHIND * abs(best) + 1e-9), 1e3) if math.isfinite(own) else 1e3

    def _tours(self, routes: list[list[int]], fleet: Fleet, reach: Reach) -> list[TourChain]:
        return one_per_core(self.referee.model(routes, fleet, reach), self.budget, self.streams)

    def _finish(self, tours: list[TourChain], fleet: Fleet, until: float, cooling: Cooling) -> list[Entry]:
        for proposer in tours:
            proposer.restart(proposer.best, drones=True)
        cool(tours, self.budget, until, cooling)
        return [self.referee.entry(each.model, each.best, fleet) for each in tours]
