"""The annealing loop of the tour search."""

import math

from planners.rng import uniform
from planners.search.tour.layout import SPAN, Tour
from planners.search.tour.moves import added_driving, draw_move, make_move
from planners.search.tour.split import price_move, relabel, take_totals
from scenarios.jit import hot, inline


@inline
def _start(t: Tour) -> None:
    """Compute the total afresh, which also stops rounding errors from piling up."""
    size = t.rates.size
    if t.rates.drones:
        for labels in t.labels:
            for position in range(size):
                labels[position] = math.nan if SPAN <= position < size - SPAN else 0.0
        for direction in (1, -1):
            relabel(t, SPAN if direction > 0 else size - SPAN - 1, size - SPAN, direction)
        take_totals(t)
    else:
        t.rates.total = 0.0
        for position in range(size - 1):
            t.rates.total += t.road[t.order[position], t.order[position + 1]]


@hot
def anneal(t: Tour, moves: int, hottest: float, coldest: float) -> None:
    _start(t)
    rates = t.rates
    for move in range(moves + 1):
        if rates.total < rates.best_total - 1e-7:
            rates.best_total = rates.total
            for position in range(rates.size):
                t.best_order[position] = t.order[position]
        pieces = draw_move(t)
        if not pieces:
            continue
        added = added_driving(t, pieces)
        if added > rates.cutoff:
            continue
        temperature = hottest + (coldest - hottest) * move / (moves + 1)
        worse = price_move(t, pieces) - rates.total if rates.drones else added
        if worse <= 0 or (worse < 20 * temperature and uniform(t.rng) < math.exp(-worse / temperature)):
            make_move(t, pieces, added)
