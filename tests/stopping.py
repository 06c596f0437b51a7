"""Interrupting a search."""

from planners.interface import Request
from planners.search.auto import solve
from sim.check import check


def assert_stopping_keeps_the_best_reported(scenario, iterations, share):
    def progress(used, best):
        reported.append(best)
        if used > share:
            request.stop.set()

    reported, request = [], Request(iterations=iterations, progress=progress)
    solution = solve(scenario, request)
    assert solution.interrupted and check(scenario, solution.plan).feasible
    assert solution.objective <= min(filter(None, reported)) + 1e-9
