"""Drawing a move, and what it adds to the driving. That turns most moves down before they are made."""

import math
from typing import NamedTuple

from planners.rng import below, uniform
from planners.search.general.layout import NONE
from planners.search.sketch.layout import Sketch
from scenarios.jit import inline

(
    SWAP,  # two legs' flights
    TRADE,  # a stop and a flown customer take each other's places
    TURN,  # the stops from `place` to `leg` are driven backwards
    SHIFT,  # the stops from `place` to `last` go into another leg
    LAND,  # a flown customer becomes a stop
    LIFT,  # a stop becomes a flight
    REPLACE,  # both of those
) = range(7)
#: Each as often as it is drawn.
_KINDS = (SWAP, LAND, LIFT) + 2 * (TURN,) + 3 * (TRADE,) + 4 * (SHIFT, REPLACE)
_BITS = 50  # that one random number gives
_SHORT_RUN, _SHORT_RUNS = 3, 0.7  # in stops; and their share of all runs


class Move(NamedTuple):
    """Positions among the cells. Each kind uses only some."""

    kind: int
    place: int  # a stop
    last: int
    flight: int  # a leg, for its flown customer
    leg: int  # a leg, for what goes into it
    flips: bool  # a run goes in backwards, or the leg's own flight goes after the new stop


@inline
def _detour(k: Sketch, before: int, first: int, last: int, after: int) -> float:
    """Of the way between two sites, to take in a run of stops."""
    return k.legs[before, first].cost + k.legs[last, after].cost - k.legs[before, after].cost


@inline
def _place_for(k: Sketch, customer: int) -> int:
    """The cheapest leg to visit it on, of a random half."""
    least, best, seen = math.inf, 0, below(k.rng, 1 << _BITS)
    for leg in range(k.standing.size):
        added = _detour(k, k.cells[leg].stop, customer, customer, k.cells[leg + 1].stop)
        if added < least and seen >> (leg % _BITS) & 1:
            least, best = added, leg
    return best


@inline
def draw(k: Sketch) -> Move:
    size, kind = k.standing.size, _KINDS[below(k.rng, len(_KINDS))]
    last = place = 1 + below(k.rng, size - 1)
    flight, leg = below(k.rng, size), below(k.rng, size)
    if kind == SHIFT:
        last += below(k.rng, _SHORT_RUN if uniform(k.rng) < _SHORT_RUNS else size // 2)
    elif kind in (LAND, REPLACE):
        leg = _place_for(k, k.cells[flight].drop)
    return Move(kind, place, last, flight, leg, uniform(k.rng) < 0.5)


@inline
def _added_by_order(k: Sketch, move: Move) -> float:
    cells, before, first = k.cells, k.cells[move.place - 1].stop, k.cells[move.place].stop
    start, end = cells[move.leg].stop, cells[move.leg + 1].stop
    if move.kind == TURN:
        turned = _detour(k, before, start, first, end) - _detour(k, before, first, start, end)
        return turned if move.place < move.leg else math.inf
    if move.last >= k.standing.size or move.place - 1 <= move.leg <= move.last:
        return math.inf
    last = cells[move.last].stop
    added = _detour(k, start, last, first, end) if move.flips else _detour(k, start, first, last, end)
    return added - _detour(k, before, first, last, cells[move.last + 1].stop)


@inline
def _added_by_roles(k: Sketch, move: Move) -> float:
    cells, added = k.cells, 0.0
    before, stop, after = cells[move.place - 1].stop, cells[move.place].stop, cells[move.place + 1].stop
    if move.kind != LAND:
        added = -_detour(k, before, stop, stop, after) if k.customers[stop].reach >= 0 else math.inf
    if move.kind == LIFT:
        return added
    if move.kind != TRADE:
        before, after = cells[move.leg].stop, cells[move.leg + 1].stop
    flown, adjoins = cells[move.flight].drop, move.kind == REPLACE and 0 <= move.place - move.leg <= 1
    return math.inf if flown == NONE or adjoins else added + _detour(k, before, flown, flown, after)


@inline
def added_driving(k: Sketch, move: Move) -> float:
    """As if a run cost the same both ways. Infinite for a move that cannot be made."""
    if move.kind == SWAP:
        return 0.0
    return _added_by_order(k, move) if move.kind == TURN or move.kind == SHIFT else _added_by_roles(k, move)
