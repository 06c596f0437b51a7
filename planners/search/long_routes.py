"""The contest for long routes with one drone each: by the matching search if it suits, or else by heats."""

import math
from collections.abc import Iterator

from planners.interface import Budget
from planners.search import heats
from planners.search.cooling import pace, position
from planners.search.general.convert import Legend, to_plan
from planners.search.general.layout import State
from planners.search.general.problem import Problem, time_is_free
from planners.search.matching import contest, nursery
from planners.search.matching import model as matching_model
from planners.search.referee import Referee
from planners.search.tour import herd
from planners.search.tour import model as tour_model
from planners.search.tour.fleet import plausible_fleets
from planners.search.tour.room import FEW_ROUTES, usage_of, working_day
from scenarios.plan import Plan

_HURRIED = 0.7  # of the shifts, filled without any waiting


def compile_kernels(problem: Problem, minds_headings: bool = False) -> None:
    """For the problem, or for the districts of one that is too large for tours. The flag is the referee's."""
    matches = matching_model.suits(problem)
    if matches or (time_is_free(problem) and not tour_model.suits(problem)):
        nursery.compile_kernels()
    if not matches or minds_headings or _may_be_hurried(problem):
        herd.compile_kernels()


def _may_be_hurried(problem: Problem) -> bool:
    """Great haste pays only where one more vehicle is dear, or not to be had."""
    vehicle = problem.vehicles[0]
    return working_day(problem) < math.inf and bool(vehicle["per_route"] or vehicle["count"] <= FEW_ROUTES)


def _is_hurried(problem: Problem, start: State) -> bool:
    """Whether a fleet might just do the work by hardly ever waiting, which takes flights over many legs."""
    routes = start.routes[start.routes["used"]]
    if not (_may_be_hurried(problem) and len(routes) <= FEW_ROUTES):
        return False
    waiting = start.nodes["waited"][routes["last"]]
    busy = (routes["end"] - routes["start"] - waiting).sum() / working_day(problem)
    sizes = (fleet.routes for fleet in plausible_fleets(problem, usage_of(problem, start)))
    return any(_HURRIED * size < busy <= size for size in sizes)


def _count_heats(legend: Legend, problem: Problem, start: State, effort: float) -> int:
    """Of the tour search; 0 if the routes are too many, too short or too tight, or the effort too little."""
    count = heats.affordable(effort, len(problem.sites))
    if not count or len((plan := to_plan(legend, problem, start)).routes) > FEW_ROUTES:
        return 0
    return 0 if tour_model.room_for(problem, start, plan) is None else count


def pays(legend: Legend, problem: Problem, start: State, effort: float) -> bool:
    """For routes like that solution's, and so many iterations per chain and customer."""
    if matching_model.suits(problem):
        return contest.pays(problem, to_plan(legend, problem, start), effort)
    return _count_heats(legend, problem, start, effort) > 0


def hold(referee: Referee, budget: Budget, streams: Iterator[int], start: State, until: float) -> list[Plan]:
    """The finalists, the best first, from a contest up to that share of the budget."""
    problem = referee.problem
    effort = pace(budget) * (until - position(budget)) / len(problem.sites)
    count = _count_heats(referee.legend, problem, start, effort)
    prefers_tours = count and (referee.minds_headings or _is_hurried(problem, start))
    if matching_model.suits(problem) and not prefers_tours:
        return contest.Contest(referee, budget, streams).hold(start, until)
    return heats.Heats(referee, budget, streams).hold(start, max(count, heats.FEWEST), until)
