"""Heats and breeding by the matching search, in one line for each size of fleet.

At first a route pays only gently for outlasting its shift, so that the routes can trade whole parts of the
map. Generation by generation, that slope steepens into the limit that the referee sets.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from planners.interface import Budget
from planners.search.cooling import Cooling, ends_of_parts, pace, position
from planners.search.general.convert import to_plan
from planners.search.general.layout import State
from planners.search.general.problem import Problem
from planners.search.generations import BEHIND, GENERATIONS, VARIETY, survivors_of
from planners.search.matching.fleet import FittedFleet
from planners.search.matching.line import Line
from planners.search.referee import Referee
from planners.search.tour.fleet import plausible_fleets
from planners.search.tour.model import visit_order
from planners.search.tour.room import usage_of
from scenarios.plan import Plan

_DRAWING_ENDS, _BREEDING_ENDS = 0.25, 0.9  # of the contest
_STAGES_COST = 20_000  # iterations on each core; with fewer, so many verdicts would take too long
_BATCHES = 2, 4  # of heats for each line: the fewest and the most, as for the other stages
_GENERATIONS, _VARIATIONS = (4, GENERATIONS), (2, 10)
LEAST_EFFORT = 10  # iterations per chain and customer
_FEWEST_PER_ROUTE, _MOST_ROUTES = 25, 40
_FAR_BEHIND = 0.08  # of the objective: a line that is so far behind draws no more
_FIRST_HASTE, _FIRST_TAIL = 0.08, 0.12  # with less haste, heats would leave a needed route empty
_HEATS = 6, 200  # on each core, the fewest and the most
_HEAT_EFFORT = 1.25  # iterations per customer, unless that makes too few heats or too many
_MAY_FIT, _MISFIT = 1.02, 1.1  # a line's mean hours, the second in spite of all haste
_VARIED = 3  # of the best orders
_VARYING = Cooling(0.07, 0.005)


def suits(problem: Problem, start: Plan) -> bool:
    """Whether that plan's routes are few and long enough."""
    routes = len(start.routes)
    return (
        0 < routes <= min(_MOST_ROUTES, max(1, len(problem.sites) / _FEWEST_PER_ROUTE)) and not start.unserved
    )


class Contest:
    def __init__(self, referee: Referee, budget: Budget, streams: Iterator[int]) -> None:
        self._referee, self._budget, self._streams = referee, budget, streams
        self._lines: list[Line] = []
        self._ease = 1.0  # the share of `_STAGES_COST` that the contest has

    def hold(self, start: State, until: float) -> list[Plan]:
        """The finalists, the best first, from a contest up to that share of the budget."""
        begin, referee = position(self._budget), self._referee
        drawn, bred = (begin + share * (until - begin) for share in (_DRAWING_ENDS, _BREEDING_ENDS))
        self._ease = min(1.0, pace(self._budget) * (until - begin) / _STAGES_COST)
        self._lines = self._first_lines(start)
        self._draw(drawn)
        self._breed(bred)
        self._vary(until)
        last = self._count(_VARIATIONS) + 1  # only a verdict under the last tail tells what an overrun costs
        entries = referee.ranked(entry for line in self._lines for entry in line.entries[-last:])
        return [entry.plan for entry in referee.finalists(entries)] if entries else []

    def _first_lines(self, start: State) -> list[Line]:
        """Each has the start's order, cut anew if it has another number of routes."""
        referee, problem, lines = self._referee, self._referee.problem, []
        routes = visit_order(referee.legend, to_plan(referee.legend, problem, start))
        for size in plausible_fleets(problem, usage_of(problem, start)):
            parts = [part.tolist() for part in np.array_split(list(chain(*routes)), size.routes)]
            fleet = FittedFleet(size.routes, size.usage, _FIRST_HASTE, _FIRST_TAIL)
            own = routes if size.routes == len(routes) else parts
            lines.append(Line(referee, own, fleet, self._budget, self._streams))
        return lines

    def _draw(self, until: float) -> None:
        at_hand = pace(self._budget) * (until - position(self._budget)) / len(self._lines)
        fewest, most = _HEATS
        wanted = _HEAT_EFFORT * len(self._referee.problem.sites)
        iterations = int(np.clip(wanted, at_hand / most, at_hand / fewest))
        for batch, end in enumerate(ends_of_parts(self._budget, until, self._count(_BATCHES))):
            if batch > 1:
                self._drop_lines(_FAR_BEHIND)
            for line, part in self._turns(end):
                line.fleet = replace(line.fleet, haste=max(line.fleet.haste, _FIRST_HASTE))
                line.draw(iterations, part)
            self._hear_of_leader()

    def _breed(self, until: float) -> None:
        founders, tails = (
            {id(line): len(line.orders) for line in self._lines},
            Cooling(_FIRST_TAIL, self._referee.tail),
        )
        count = self._count(_GENERATIONS)
        for generation, end in enumerate(ends_of_parts(self._budget, until, count)):
            progress = generation / (count - 1)
            self._drop_lines(BEHIND.at(progress))
            for line, part in self._turns(end):
                line.fleet = replace(line.fleet, tail=tails.at(progress))
                line.breed(survivors_of(founders[id(line)], progress), VARIETY.at(progress), part)
            self._hear_of_leader()

    def _vary(self, until: float) -> None:
        """The referee's prices still move, so that some variations land just within its limits."""
        for number, end in enumerate(ends_of_parts(self._budget, until, self._count(_VARIATIONS))):
            line = self._lines[number % len(self._lines)]
            line.vary(number // len(self._lines) % _VARIED, _VARYING, end)
            self._referee.hear_of(line.entries[-1])

    def _turns(self, until: float) -> Iterator[tuple[Line, float]]:
        return zip(self._lines, ends_of_parts(self._budget, until, len(self._lines)), strict=False)

    def _hear_of_leader(self) -> None:
        if latest := [line.entries[-1] for line in self._lines if line.entries]:
            self._referee.hear_of(self._referee.ranked(latest)[0])

    def _drop_lines(self, behind: float) -> None:
        """Those that cannot keep their shifts, and those so far behind one that can, by the objective."""

        def standing(line: Line) -> float:
            return min(map(self._referee.standing, line.entries[-2:]), default=math.inf)

        lines = [line for line in self._lines if not _is_misfit(line.fleet)] or self._lines
        fitting = (standing(line) for line in lines if line.fleet.usage.hours.mean() <= _MAY_FIT)
        best = min(fitting, default=math.inf)
        self._lines = [line for line in lines if standing(line) <= best + behind * abs(best)]

    def _count(self, stages: tuple[int, int]) -> int:
        return max(stages[0], round(self._ease * stages[1]))


def _is_misfit(fleet: FittedFleet) -> bool:
    return fleet.is_at_full_haste and bool(fleet.usage.hours.mean() > _MISFIT)
