"""Making a move on a copy of the sketch, which then is the trial."""

from planners.rng import below, uniform
from planners.search.general.layout import NONE, Array
from planners.search.sketch.drawing import LIFT, REPLACE, SHIFT, SWAP, TRADE, TURN, Move
from planners.search.sketch.layout import Sketch
from scenarios.jit import inline


@inline
def copy(source: Array, target: Array, size: int) -> None:
    for at in range(size + 1):
        target[at] = source[at]


@inline
def swap_drops(cells: Array, one: int, other: int) -> None:
    cells[one].drop, cells[other].drop = cells[other].drop, cells[one].drop


@inline
def _reverse(cells: Array, first: int, last: int, last_leg: int) -> None:
    """The stops from `first` to `last`, and the flights of the legs from `first` to `last_leg`."""
    for offset in range((last - first + 1) // 2):
        one, other = cells[first + offset], cells[last - offset]
        one.stop, other.stop = other.stop, one.stop
    for offset in range((last_leg - first + 1) // 2):
        swap_drops(cells, first + offset, last_leg - offset)


@inline
def _exchange_runs(cells: Array, first: int, middle: int, last: int) -> None:
    """The cells from `middle` to `last` go before those from `first` on."""
    _reverse(cells, first, middle - 1, middle - 1)
    _reverse(cells, middle, last, last)
    _reverse(cells, first, last, last)


@inline
def _shift(k: Sketch, move: Move) -> None:
    if move.flips:
        _reverse(k.trial, move.place, move.last, move.last - 1)
    if move.leg > move.last:
        _exchange_runs(k.trial, move.place, move.last + 1, move.leg)
    else:
        _exchange_runs(k.trial, move.leg + 1, move.place, move.last)
    k.standing.moved, k.standing.other_moved = move.leg, move.place - 1


@inline
def _land(k: Sketch, move: Move) -> None:
    cells, customer = k.trial, k.trial[move.flight].drop
    cells[move.flight].drop = NONE
    for at in range(k.standing.trial_size, move.leg, -1):
        cells[at + 1] = cells[at]
    cells[move.leg + 1].stop, cells[move.leg + 1].drop = customer, NONE
    k.standing.trial_size += 1
    if move.flips:
        swap_drops(cells, move.leg, move.leg + 1)


@inline
def _fly(k: Sketch, customer: int) -> int:
    """Give a customer a leg without a flight, chosen at random. Returns it, or -1 if there is none."""
    cells, chosen, count = k.trial, -1, 0
    for at in range(k.standing.trial_size):
        if cells[at].drop == NONE and (k.terms.round_trips or cells[at].stop != cells[at + 1].stop):
            count += 1
            chosen = at if below(k.rng, count) == 0 else chosen
    if chosen >= 0:
        cells[chosen].drop = customer
    return chosen


@inline
def _lift(k: Sketch, place: int) -> bool:
    """Make a stop into a flight. Its two legs become one, so a flight of theirs may need another too."""
    cells, standing = k.trial, k.standing
    if cells[place - 1].drop == NONE or (cells[place].drop != NONE and uniform(k.rng) < 0.5):
        swap_drops(cells, place - 1, place)
    customer, displaced = cells[place].stop, cells[place].drop
    for at in range(place, standing.trial_size):
        cells[at] = cells[at + 1]
    standing.trial_size -= 1
    standing.moved = _fly(k, customer)
    if displaced != NONE:
        standing.other_moved = _fly(k, displaced)
    return standing.moved >= 0 and (displaced == NONE or standing.other_moved >= 0)


@inline
def make(k: Sketch, move: Move) -> bool:
    """False if a customer is left without a leg."""
    cells, standing = k.trial, k.standing
    copy(k.cells, cells, standing.size)
    standing.trial_size, standing.moved, standing.other_moved = standing.size, -1, -1
    if move.kind == SWAP:
        swap_drops(cells, move.flight, move.leg)
    elif move.kind == TRADE:
        stop, flown = cells[move.place], cells[move.flight]
        stop.stop, flown.drop, standing.moved = flown.drop, stop.stop, move.flight
    elif move.kind == TURN:
        _reverse(cells, move.place, move.leg, move.leg - 1)
    elif move.kind == SHIFT:
        _shift(k, move)
    elif move.kind == LIFT:
        return _lift(k, move.place)
    else:
        _land(k, move)
    return move.kind != REPLACE or _lift(k, move.place + (move.leg < move.place))
