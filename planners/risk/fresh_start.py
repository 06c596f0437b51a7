"""Several short searches from nothing, against the traps that one-way streets and signals set."""

from planners.interface import Budget, Request, Solution
from planners.search.cooling import Cooling, chain_count, cool
from planners.search.general.chain import Chain
from planners.search.general.convert import empty_state, to_plan
from planners.search.general.problem import Problem
from scenarios.scenario import Scenario

_MELT = Cooling(2.0, 0.1)


def best_of_fresh_starts(scenario: Scenario, problem: Problem, request: Request, count: int) -> Solution:
    """So many on each core. The plan may be infeasible."""
    budget, chains = Budget(request), list[Chain]()
    for number in range(1, count + 1):
        fresh = [Chain(problem, request.seed, len(chains) + n) for n in range(chain_count(budget))]
        for chain in fresh:
            chain.restart(empty_state(problem), completes=True)
        cool(fresh, budget, number / count, _MELT)
        chains += fresh
    best = min(chains, key=Chain.standing)
    best.restart(best.best, final=True)
    return budget.solution(to_plan(scenario, problem, best.best), best.best_objective)
