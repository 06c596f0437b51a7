"""Breeding the heats' orders, one line for each size of fleet."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planners.interface import Budget
from planners.search.cooling import Cooling, ends_of_parts
from planners.search.referee import FINE, ROUGH, Entry, Referee
from planners.search.tour import herd
from planners.search.tour.chain import one_per_core
from planners.search.tour.model import order_of, visit_order

GENERATIONS, _ROUGH_GENERATIONS = 12, 10
_SURVIVORS = 6
# These two go from the first generation to the last.
VARIETY = Cooling(0.04, 0.005)  # the price of losing it
BEHIND = Cooling(0.05, 0.002)  # of the objective: a line that is so far behind dies out


def survivors_of(founders: int, progress: float) -> int:
    """How many orders are left after that share of the generations."""
    return math.ceil(founders * (_SURVIVORS / founders) ** progress)


class Line:
    """The orders of entries that have equally many routes. In both, the best come first."""

    def __init__(self, referee: Referee, founders: Sequence[Entry]) -> None:
        routes = [visit_order(referee.legend, entry.plan) for entry in founders]
        self._referee, self._routes, self._founders = referee, routes[0], len(founders)
        self.leader = founders[0]._replace(fleet=replace(founders[0].fleet, routes=len(routes[0])))
        model = referee.model(self._routes, self.leader.fleet, ROUGH)
        self._orders = np.array([order_of(model, each) for each in routes])

    def breed(self, generation: int, budget: Budget, streams: Iterator[int], until: float) -> None:
        """The worst orders drop out first."""
        progress, fleet = generation / (GENERATIONS - 1), self.leader.fleet
        kept = survivors_of(self._founders, progress)
        model = self._referee.model(self._routes, fleet, ROUGH if generation < _ROUGH_GENERATIONS else FINE)
        herds = herd.share_out(one_per_core(model, budget, streams), self._orders[:kept], fleet)
        self._orders = herd.improved(herds, budget, until, VARIETY.at(progress))
        self.leader = self._referee.entry(model, self._orders[0], fleet)

    def survivors(self) -> list[Entry]:
        model = self._referee.model(self._routes, self.leader.fleet, FINE)
        return [self._referee.entry(model, order, self.leader.fleet) for order in self._orders[:_SURVIVORS]]


def descendants(
    referee: Referee, entries: list[Entry], budget: Budget, streams: Iterator[int], until: float
) -> list[Entry]:
    """Of those entries, after breeding up to that share of the budget. The best entries must come first."""
    if budget.exhausted:
        return []
    leaders = []  # the tour search's picture is not exact, so a later one may be worse
    sizes = dict.fromkeys(len(entry.plan.routes) for entry in entries)
    lines = [Line(referee, [e for e in entries if len(e.plan.routes) == size]) for size in sizes]
    for generation, end in enumerate(ends_of_parts(budget, until, GENERATIONS)):
        best = min(referee.standing(line.leader) for line in lines)
        bar = best + BEHIND.at(generation / (GENERATIONS - 1)) * abs(best)
        lines = [line for line in lines if referee.standing(line.leader) <= bar]
        for line, part in zip(lines, ends_of_parts(budget, end, len(lines)), strict=False):
            line.breed(generation, budget, streams, part)
        leaders.append(referee.ranked(line.leader for line in lines)[0])
        referee.hear_of(leaders[-1])
    return leaders[:-1] + [entry for line in lines for entry in line.survivors()]
