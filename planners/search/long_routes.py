"""The contest for long routes with one drone each: by the matching search if it suits, or else by heats."""

import math
from collections.abc import Iterator

from planners.interface import Budget
from planners.search import heats
from planners.search.cooling import pace, position
from planners.search.general.chain import Chain
from planners.search.general.convert import Legend, to_plan, to_state
from planners.search.general.layout import State
from planners.search.general.problem import Problem
from planners.search.matching import contest, nursery
from planners.search.matching import model as matching_model
from planners.search.referee import Referee
from planners.search.tour import herd
from planners.search.tour import model as tour_model
from planners.search.tour.room import FEW_ROUTES, working_day
from scenarios.plan import Plan


def compile_kernels(problem: Problem) -> None:
    if matching_model.suits(problem):
        nursery.compile_kernels()
    if not matching_model.suits(problem) or _may_be_hurried(problem):
        herd.compile_kernels()


def _may_be_hurried(problem: Problem) -> bool:
    """Great haste pays only where one more vehicle is dear, or not to be had."""
    vehicle = problem.vehicles[0]
    return working_day(problem) < math.inf and bool(vehicle["per_route"] or vehicle["count"] <= FEW_ROUTES)


def is_affordable(problem: Problem, effort: float) -> bool:
    """With so many iterations per chain and customer."""
    if matching_model.suits(problem):
        return effort >= contest.LEAST_EFFORT
    return heats.affordable(effort, len(problem.sites)) > 0


def suits(legend: Legend, problem: Problem, start: State) -> bool:
    """Whether the routes of that solution are few and long enough, and for heats not too tight."""
    plan = to_plan(legend, problem, start)
    if matching_model.suits(problem):
        return contest.suits(problem, plan)
    return len(plan.routes) <= FEW_ROUTES and tour_model.build(legend, problem, start, plan) is not None


def hold(referee: Referee, budget: Budget, streams: Iterator[int], start: State, until: float) -> list[Plan]:
    """The finalists, the best first, from a contest up to that share of the budget."""
    problem, sites = referee.problem, len(referee.problem.sites)
    count = heats.affordable(pace(budget) * (until - position(budget)) / sites, sites)
    finalists: list[Plan] = []
    if matching_model.suits(problem):
        matched = contest.Contest(referee, budget, streams, may_yield=count > 0 and _may_be_hurried(problem))
        finalists = matched.hold(start, until)
        if not (matched.is_hurried and finalists):
            return finalists
        timer = Chain(problem, 0)
        timer.restart(to_state(referee.legend, problem, finalists[0]))
        start = timer.best
    return heats.Heats(referee, budget, streams).hold(start, max(count, heats.FEWEST), until) or finalists
