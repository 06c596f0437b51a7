"""The annealing loop of the sketch search."""

import math

from planners.rng import below, uniform
from planners.search.sketch.drawing import added_driving, draw
from planners.search.sketch.layout import Sketch
from planners.search.sketch.moves import copy, make, swap_drops
from planners.search.sketch.pricing import price
from planners.search.sketch.timing import strain_of_times
from scenarios.jit import hot, inline, step

_HOPE = 5.0  # in typical moves: the most that a move is expected to take off the fine
_RAREST = 7  # in temperatures: a move that adds more is not accepted
_REPAIR = 0.1  # in typical moves: the least that mending a broken limit is expected to cost
_MENDS = 6  # tries at a better leg for the flights that a move has displaced
_MENDABLE = 1.5  # in typical moves: how far beyond the threshold a trial may be to get them


@step
def _value(k: Sketch, bound: float) -> float:
    """Of the trial, or else infinite if it is beyond the bound. Only a trial within it leaves its figures."""
    standing = k.standing
    cost, strain = price(k)
    if not cost <= bound:
        return math.inf
    room = (bound - cost) / standing.dearness - strain
    late = strain_of_times(k, room)
    if late > room:
        return math.inf
    standing.trial_cost, standing.trial_strain = cost, strain + late
    return cost + standing.dearness * (strain + late)


@inline
def _passes(k: Sketch, threshold: float) -> bool:
    standing = k.standing
    if standing.moved < 0:
        return _value(k, threshold) <= threshold
    value = _value(k, threshold + _MENDABLE * k.terms.scale)
    for attempt in range(_MENDS):
        if value <= threshold or value == math.inf:
            break
        one = standing.other_moved if attempt & 1 and standing.other_moved >= 0 else standing.moved
        other = below(k.rng, standing.trial_size)
        swap_drops(k.trial, one, other)
        mended = _value(k, value)
        if mended == math.inf:
            swap_drops(k.trial, one, other)
        value = min(value, mended)
    return value <= threshold


@inline
def _accept(k: Sketch) -> None:
    standing = k.standing
    standing.size, standing.cost, standing.strain = (
        standing.trial_size,
        standing.trial_cost,
        standing.trial_strain,
    )
    copy(k.trial, k.cells, standing.size)
    promise = standing.cost + standing.strain + _REPAIR * k.terms.scale * (standing.strain > 0)
    if promise < standing.best_promise:
        standing.best_size, standing.best_promise = standing.size, promise
        copy(k.trial, k.best, standing.size)


@hot
def anneal(k: Sketch, moves: int, temperature: float) -> None:
    """With no moves, just take in the trial as it stands."""
    standing = k.standing
    if not moves and _value(k, 1e300) < math.inf:
        _accept(k)
    for _ in range(moves):
        move, fine = draw(k), standing.dearness * standing.strain
        hopeless = added_driving(k, move) - min(fine, _HOPE * k.terms.scale)
        if hopeless > _RAREST * temperature:
            continue
        leeway = -temperature * math.log(1 - uniform(k.rng))
        if hopeless <= leeway and make(k, move) and _passes(k, standing.cost + fine + leeway):
            _accept(k)
