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
from planners.search.tour.model import FEWEST_PER_ROUTE, visit_order
from planners.search.tour.room import usage_of
from scenarios.plan import Plan

_LEAST_HEATS, _LEAST_FOR_ONE_ROUTE = 8, 20  # of effort; on one route, one long cooling does well too

_BREEDING_ENDS, _SEASONS_END = 0.93, 0.78  # of the contest; the second if there are several
_SEASON_EFFORT, _MOST_SEASONS = 4.0, 8  # the first in iterations per squared customer
_SEASON, _REUNION = (0.0, 0.7), (0.4, 1.0)  # the parts of breeding's course that those take
_DRAWING = (8, 40), (0.55, 0.3)  # for the effort of so many heats, their share of a season
_HEAT_EFFORT, _USUAL_SITES = 1.25, 200  # iterations per customer; it grows in step with more sites
_MOST_HEATS = 200  # on each core

_STAGES_COST = 20_000  # iterations on each core; with fewer, so many verdicts would take too long
_BATCHES, _GENERATIONS, _VARIATIONS = (1, 4), (4, GENERATIONS), (2, 10)  # the fewest and the most

_FIRST_HASTE, _FIRST_TAIL = 0.08, 0.12  # with less haste, heats would leave a needed route empty
_FAR_BEHIND = 0.08  # of the objective: a line that is so far behind draws no more
_MAY_FIT, _MISFIT = 1.02, 1.1  # a line's mean hours, the second in spite of all haste
_VARIED, _VARYING = 3, Cooling(0.07, 0.005)  # the first of the best orders


def pays(problem: Problem, start: Plan, effort: float) -> bool:
    """For routes as many and as long as that plan's, and so many iterations per chain and customer."""
    are_long = 0 < len(start.routes) <= max(1, len(problem.sites) / FEWEST_PER_ROUTE)
    least = _LEAST_HEATS if len(start.routes) > 1 else _LEAST_FOR_ONE_ROUTE
    return are_long and not start.unserved and effort >= least * _heat_effort(problem)


def _heat_effort(problem: Problem) -> float:
    return _HEAT_EFFORT * max(1.0, len(problem.sites) / _USUAL_SITES)


class Contest:
    def __init__(self, referee: Referee, budget: Budget, streams: Iterator[int]) -> None:
        self._referee, self._budget, self._streams = referee, budget, streams
        self._lines: list[Line] = []
        self._pace, self._ease = pace(budget), 1.0  # the second is the share of `_STAGES_COST` at hand

    def hold(self, start: State, until: float) -> list[Plan]:
        """The finalists, the best first, from a contest up to that share of the budget."""
        begin, referee = position(self._budget), self._referee
        iterations = self._pace * (until - begin)
        self._lines, self._ease = self._first_lines(start), min(1.0, iterations / _STAGES_COST)
        seasons = int(min(iterations / (_SEASON_EFFORT * len(referee.problem.sites) ** 2), _MOST_SEASONS))
        bred = begin + _BREEDING_ENDS * (until - begin)
        if seasons > 1:
            self._hold_seasons(seasons, begin + _SEASONS_END * (until - begin))
            self._breed(_REUNION, bred)
        else:
            self._draw(bred)
            self._breed((0.0, 1.0), bred)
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

    def _hold_seasons(self, count: int, until: float) -> None:
        """Each starts from nothing, since one population soon agrees on a shape, and not always the best."""
        for end in ends_of_parts(self._budget, until, count):
            for line in self._lines:
                line.retire()
            self._draw(end)
            self._breed(_SEASON, end)
        for line in self._lines:
            line.reunite()

    def _draw(self, season_ends: float) -> None:
        begin, problem = position(self._budget), self._referee.problem
        least = _heat_effort(problem) * len(problem.sites)
        at_hand = self._pace * (season_ends - begin) / len(self._lines)
        share = float(np.interp(at_hand / least, *_DRAWING))
        iterations = int(max(least, share * at_hand / _MOST_HEATS))
        until = begin + share * (season_ends - begin)
        for end in ends_of_parts(self._budget, until, self._count(_BATCHES)):
            self._drop_lines(_FAR_BEHIND)
            for line, part in self._turns(end):
                line.fleet = replace(line.fleet, haste=max(line.fleet.haste, _FIRST_HASTE), tail=_FIRST_TAIL)
                line.draw(iterations, part)
            self._hear_of_leader()

    def _breed(self, course: tuple[float, float], until: float) -> None:
        founders, count = {line: len(line.orders) for line in self._lines}, self._count(_GENERATIONS)
        tails = Cooling(_FIRST_TAIL, self._referee.tail)
        for generation, end in enumerate(ends_of_parts(self._budget, until, count)):
            done = generation / (count - 1)
            progress = course[0] + done * (course[1] - course[0])
            self._drop_lines(BEHIND.at(progress))
            for line, part in self._turns(end):
                line.fleet = replace(line.fleet, tail=tails.at(progress))
                line.breed(survivors_of(founders[line], done), VARIETY.at(done), part)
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
        """Those that are of no use, and those so far behind one that may fit its shifts, by the objective."""
        if any(len(line.entries) < 2 for line in self._lines):
            return

        def standing(line: Line) -> float:
            return min(map(self._referee.standing, line.entries[-2:]))

        useful = [line for line in self._lines if not (_is_misfit(line.fleet) or self._is_spare(line))]
        lines = useful or self._lines
        fitting = (standing(line) for line in lines if _may_fit(line.fleet))
        best = min(fitting, default=math.inf)
        self._lines = [line for line in lines if standing(line) <= best + behind * abs(best)]

    def _is_spare(self, line: Line) -> bool:
        """Whether it lately made do with as few routes as another line has, and those fit their shifts."""
        used = max(len(entry.plan.routes) for entry in line.entries[-2:])
        has_rival = any(used <= other.fleet.routes < line.fleet.routes for other in self._lines)
        return has_rival and _may_fit(line.fleet)

    def _count(self, stages: tuple[int, int]) -> int:
        return max(stages[0], round(self._ease * stages[1]))


def _may_fit(fleet: FittedFleet) -> bool:
    return bool(fleet.usage.hours.mean() <= _MAY_FIT)


def _is_misfit(fleet: FittedFleet) -> bool:
    return fleet.is_at_full_haste and bool(fleet.usage.hours.mean() > _MISFIT)
