"""The annealing loop: ruin, recreate, keep or undo."""

import math
from typing import NamedTuple

from planners.rng import uniform
from planners.search.general.edit import measure_flight, queue, touch
from planners.search.general.evaluate import assess, evaluate_changes, penalty
from planners.search.general.layout import (
    DIRTY,
    FREE,
    IN_JOURNAL,
    IS_DIRTY,
    JOURNAL,
    LAUNCH,
    Array,
    Record,
    Search,
    State,
)
from planners.search.general.pool import Pool, remember
from planners.search.general.recreate import recreate
from planners.search.general.ruin import ruin
from scenarios.jit import hot, inline, step

CANDIDATE, CURRENT, BEST = range(3)  # entries of `Memory.scores`
#: Factors on a price per iteration. Rising slower than falling keeps most solutions slightly infeasible.
_RISE, _FALL = 1.0005, 0.999
_URGENT_RISE = 1.01  # until some solution is feasible


class Memory(NamedTuple):
    """What annealing remembers beside the solution being changed."""

    live: State  # the same arrays as in the Search
    current: State
    best: State  # the best feasible solution, or the least infeasible
    scores: Array
    base_prices: Record
    pool: Pool


@step
def _copy(source: State, target: State, nodes: Array, rules: Record) -> None:
    """Copy some nodes, each launch with its sortie and each start with its route."""
    for at in nodes:
        target.nodes[at] = source.nodes[at]
        if at >= rules.first_sortie_node:
            number = (at - rules.first_sortie_node) >> 1
            target.sorties[number] = source.sorties[number]
        elif at >= rules.first_route_node:
            number = (at - rules.first_route_node) >> 1
            target.routes[number] = source.routes[number]
    target.tally[0] = source.tally[0]


@inline
def _is_better(score: Record, best: Record) -> bool:
    if score.feasible != best.feasible:
        return score.feasible
    if not score.feasible:
        return score.fault < best.fault
    if score.objective < best.objective - 1e-12:
        return True
    return score.objective <= best.objective + 1e-12 and score.guide < best.guide - 1e-9


@step
def settle(s: Search, memory: Memory, accepted: bool) -> None:
    """Record the candidate if it is the best yet, then keep or undo it."""
    work, scores = s.work, memory.scores
    journal = s.lists[JOURNAL, : work.journaled]
    scores[CANDIDATE].fault = penalty(memory.base_prices, scores[CANDIDATE])
    scores[CANDIDATE].fault += s.rules.broken_cost * scores[CANDIDATE].broken
    best = _is_better(scores[CANDIDATE], scores[BEST])
    accepted = accepted or (best and scores[CANDIDATE].feasible)
    if len(memory.pool.entries) and scores[CANDIDATE].guided < scores[CURRENT].guided + s.rules.scale:
        remember(s, memory.pool, journal, scores[CANDIDATE].guided)
    for at in journal:
        s.lists[IN_JOURNAL, at] = 0
        if accepted and not s.lists[IS_DIRTY, at]:
            s.lists[IS_DIRTY, at], s.lists[DIRTY, work.dirty] = 1, at
            work.dirty += 1
    work.journaled = 0
    if not accepted:
        _copy(memory.current, memory.live, journal, s.rules)
        return
    _copy(memory.live, memory.current, journal, s.rules)
    scores[CURRENT] = scores[CANDIDATE]
    if best:
        changed = s.lists[DIRTY, : work.dirty]
        _copy(memory.live, memory.best, changed, s.rules)
        for at in changed:
            s.lists[IS_DIRTY, at] = 0
        work.dirty, scores[BEST] = 0, scores[CANDIDATE]


@inline
def _adapted(price: float, base: float, excess: float, rise: float) -> float:
    return min(price * rise, base * 1e7) if excess else max(price * _FALL, base * 0.01)


@inline
def adapt_prices(s: Search, memory: Memory) -> None:
    """Raise the price of each limit the current solution breaks, and lower the others."""
    prices, base, current = s.prices, memory.base_prices, memory.scores[CURRENT]
    before = penalty(prices, current)
    rise = _RISE if memory.scores[BEST].feasible else _URGENT_RISE
    prices.overload = _adapted(prices.overload, base.overload, current.overload, rise)
    prices.overtime = _adapted(prices.overtime, base.overtime, current.overtime, rise)
    prices.overrange = _adapted(prices.overrange, base.overrange, current.overrange, rise)
    prices.overdraw = _adapted(prices.overdraw, base.overdraw, current.overdraw, rise)
    prices.shortfall = _adapted(prices.shortfall, base.shortfall, current.shortfall, rise)
    current.guided += penalty(prices, current) - before


@step
def _reevaluate(s: Search) -> None:
    """Take in a solution whose links were set from outside, and queue the customers it leaves out."""
    for number in range(s.tally.routes_in_play):
        touch(s, number)
    for sortie in s.sorties:
        if s.nodes[sortie.launch].kind == LAUNCH:
            measure_flight(s, sortie)
    for customer in range(1, s.rules.customers + 1):
        if s.work.completes and s.nodes[customer].kind == FREE:
            queue(s, customer)
    evaluate_changes(s)


@hot
def anneal(s: Search, memory: Memory, iterations: int, hottest: float, coldest: float) -> None:
    """Run some iterations between two temperatures. With none, just take in and complete the solution."""
    scores = memory.scores
    s.work.hot = coldest > 0.1 * s.rules.scale
    for iteration in range(max(iterations, 1)):
        if iterations:
            ruin(s)
        else:
            _reevaluate(s)
        temperature = hottest + (coldest - hottest) * iteration / max(iterations, 1)
        threshold = scores[CURRENT].guided - temperature * math.log(1 - uniform(s.rng))
        recreate(s)
        assess(s, scores[CANDIDATE])
        settle(s, memory, scores[CANDIDATE].guided <= threshold or not iterations)
        adapt_prices(s, memory)
