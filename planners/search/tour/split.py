"""The dynamic program that chooses flights for an order, run only around the places where it changed."""

import math

from planners.search.general.caution import headway_times_length
from planners.search.general.layout import Record
from planners.search.tour.layout import BACKWARD, BARRIER, FORWARD, SHORT_SPAN, SPAN, Tour
from scenarios.jit import inline, step

#: Labels forget how a piece began after about this many spans.
_LONG_PIECE = 2


@inline
def _put(t: Tour, at: int, place: int) -> None:
    cell = t.cells[at]
    cell.place, cell.fee, cell.arrive = place, t.places[place].fee, 0.0
    if at:
        before = t.cells[at - 1]
        cell.arrive = before.leave + t.road[before.place, place]
        if at > 1:
            earlier = t.cells[at - 2]
            before.saving = cell.arrive - earlier.leave - t.road[earlier.place, place]
    cell.leave = cell.arrive + BARRIER * t.places[place].depot


@inline
def _within_reach(rates: Record, out: float, back: float, straight: float) -> bool:
    """Given the flying times to the drop, from there to the landing, and from launch straight to landing."""
    spare = rates.max_flying - out - back
    if not rates.drift:
        return spare >= 0
    length, span = out + back - 2 * rates.overhead, straight - rates.overhead
    return (spare >= 0) & (
        length * spare >= rates.drift * headway_times_length(length, span, abs(out - back))
    )


@inline
def _least_into(t: Tour, at: int, latest: int, span: int) -> float:
    """The least label of a cell, over the operations that begin no later than cell `latest`."""
    rates, end, least = t.rates, t.cells[at], math.inf
    if latest == at - 1:
        before = t.cells[latest]
        least = before.label + (rates.time_rate + rates.road_rate) * (end.arrive - before.leave)
    for flown in range(at - span, at):
        t.cells[flown].back = t.air[end.place, t.cells[flown].place]
    for first in range(at - span, min(latest + 1, at - 1)):
        start, cheapest = t.cells[first], math.inf
        whole = end.arrive - start.leave
        for flown in range(first + 1, at):
            drop = t.cells[flown]
            out = t.air[start.place, drop.place]
            driving, flying = whole - drop.saving, out + drop.back
            cost = (
                rates.time_rate * max(driving, flying) + rates.road_rate * driving + rates.air_rate * flying
            )
            fits = (driving <= rates.max_driving) & _within_reach(rates, out, drop.back, start.back)
            cheapest = min(cheapest, drop.fee + cost if fits else math.inf)
        least = min(least, start.label + cheapest)
    return least


@inline
def _load(t: Tour, last: int, direction: int, shift: float, span: int) -> None:
    """Fill the first cells with the `span` positions that lead up to `last` in that direction."""
    row = FORWARD if direction > 0 else BACKWARD
    for at in range(span):
        position = last - direction * (span - 1 - at)
        _put(t, at, t.order[position])
        t.cells[at].label = t.labels[row, position] + shift


@inline
def _close(t: Tour, cut: int, piece: Record, span: int) -> float:
    """The total if the cells up to `cut` were followed by a piece and by all that lies beyond it now."""
    row, least = BACKWARD if piece.direction > 0 else FORWARD, math.inf
    for offset in range(span):
        position = piece.first + piece.direction * offset
        _put(t, cut + 1 + offset, t.order[position])
        least = min(least, _least_into(t, cut + 1 + offset, cut, span) + t.labels[row, position])
    return least


@inline
def _price_move(t: Tour, pieces: int, span: int) -> float:
    total, at = t.rates.total, 0
    for number in range(pieces):
        piece = t.pieces[number]
        if number and piece.length < _LONG_PIECE * span and number < pieces - 1:
            for offset in range(piece.length):
                at += 1
                _put(t, at, t.order[piece.first + piece.direction * offset])
                t.cells[at].label = _least_into(t, at, at - 1, span)
            continue
        if number:
            total = _close(t, at, piece, span)
        if number < pieces - 1:
            last = piece.first + piece.direction * (piece.length - 1)
            _load(t, last, piece.direction, total - t.rates.total, span)
            at = span - 1
    return total


@step
def price_move(t: Tour, pieces: int) -> float:
    """The total after a move. Exact but for the rare long piece whose labels have not settled."""
    if t.rates.span == SHORT_SPAN:  # a constant in each branch, so that the loops are unrolled
        return _price_move(t, pieces, SHORT_SPAN)
    return _price_move(t, pieces, SPAN)


@inline
def _relabel(t: Tour, first: int, length: int, direction: int, span: int) -> None:
    labels = t.labels[FORWARD if direction > 0 else BACKWARD]
    _load(t, first - direction, direction, 0.0, span)
    shift, agreeing = math.nan, 0
    for offset in range(length):
        position, at = first + direction * offset, span + offset
        _put(t, at, t.order[position])
        label = t.cells[at].label = _least_into(t, at, at - 1, span)
        agreeing = agreeing + 1 if abs(label - labels[position] - shift) < 1e-6 else 1
        shift, labels[position] = label - labels[position], label
        if agreeing == span:
            rest = (
                labels[position + 1 : first + length]
                if direction > 0
                else labels[first - length + 1 : position]
            )
            for ahead in range(len(rest)):
                rest[ahead] += shift
            return


@step
def relabel(t: Tour, first: int, length: int, direction: int) -> None:
    """Correct the labels of one piece, until they differ from its old ones by a constant."""
    if t.rates.span == SHORT_SPAN:
        _relabel(t, first, length, direction, SHORT_SPAN)
    else:
        _relabel(t, first, length, direction, SPAN)
