"""The breeding loop: cross two orders, mend the child's seams, and keep it if it beats its mother."""

import math
from typing import NamedTuple

from planners.rng import below
from planners.search.general.layout import Array, Record, record
from planners.search.tour.anneal import price_afresh, try_move
from planners.search.tour.crossing import HOME, Family, are_linked, cross, have_same_links, link_up, unroll
from planners.search.tour.layout import SPAN, Tour
from planners.search.tour.shifts import measure_shift, surcharge
from scenarios.jit import hot, inline, relay

_REGION = 50  # places in a father's circle, on average, or a quarter of all if that is less
_FEWEST_MARKS = 3
MENDABLE = 4.0  # in hops: a child that is so much worse than its mother is given up
_MOVES_PER_SEAM, _SEAM_HEAT = 100, 0.1
_MOVES_PER_PLACE = 0.3  # the work of making and pricing a child

#: `credit` is the moves left to spend. The mothers are the orders from `first` on, in steps of `stride`.
TURN = record("credit", "first stride", "appraised")


class Stock(NamedTuple):
    orders: Array
    values: Array  # by order: its total and its surcharge for shifts
    uses: Array  # by leg, the lower place first: how many of the orders have it
    turn: Record
    family: Family
    shifts: Record
    durations: Array  # by route


@inline
def _count_legs(t: Tour, stock: Stock, links: Array, change: int) -> None:
    for place in range(HOME, t.rates.size - SPAN):
        for other in links[place]:
            stock.uses[place, other] += change * (place < other)


@inline
def _crowding(t: Tour, stock: Stock, links: Array, others: Array, counted: int) -> float:
    """The stock's loss of entropy by the legs that only `links` has. It has `counted` them, or not."""
    loss = 0.0
    for place in range(HOME, t.rates.size - SPAN):
        for other in links[place]:
            if place < other and not are_linked(others, place, other):
                uses = stock.uses[place, other] - counted
                loss += (uses + 1) * math.log(uses + 1) - uses * math.log(max(uses, 1))
    return loss


@inline
def _draw_circle(t: Tour, family: Family) -> tuple[int, float]:
    """Around a place where the parents differ, if one is soon found, out to the nearest of a few marks."""
    customers = t.rates.size - 2 * SPAN
    for _ in range(customers):
        centre = SPAN + below(t.rng, customers)
        if not have_same_links(family.mother, family.father, centre):
            break
    radius = math.inf
    for _ in range(max(_FEWEST_MARKS, customers // _REGION)):
        radius = min(radius, t.road[centre, SPAN + below(t.rng, customers)])
    return centre, radius


@inline
def pair_off(t: Tour, stock: Stock) -> int:
    """Draw the family's parents, and return the mother's number."""
    turn, count = stock.turn, len(stock.orders)
    mother = turn.first + turn.stride * below(t.rng, 1 + (count - 1 - turn.first) // turn.stride)
    link_up(stock.orders[mother], stock.family.mother)
    link_up(stock.orders[(mother + 1 + below(t.rng, count - 1)) % count], stock.family.father)
    return mother


@relay
def conceive(t: Tour, family: Family) -> bool:
    """Make a child the tour's order."""
    centre, radius = _draw_circle(t, family)
    return cross(t, family, centre, radius) and unroll(t, family.child, 0)


@relay
def _price_child(t: Tour, family: Family) -> float:
    """Driven the cheaper way round."""
    price_afresh(t)
    if t.rates.directed and t.rates.mirror_total < t.rates.total:
        unroll(t, family.child, 1)
        price_afresh(t)
    return t.rates.total


@inline
def find_seams(t: Tour, family: Family) -> int:
    """Put the places whose two legs are neither parent's in `family.ends`. Returns their number."""
    child, count = family.child, 0
    for place in range(SPAN, t.rates.size - SPAN):
        if not (have_same_links(child, family.mother, place) or have_same_links(child, family.father, place)):
            family.ends[count], count = place, count + 1
    return count


@relay
def _mend_seams(t: Tour, seams: Array, count: int) -> int:
    """Anneal around them. Returns the number of moves."""
    moves = _MOVES_PER_SEAM * count
    for move in range(moves):
        here = t.places[seams[below(t.rng, count)]].position + below(t.rng, 3) - 1
        if SPAN <= here < t.rates.size - SPAN:
            try_move(t, here, _SEAM_HEAT * (1 - move / moves))
    return moves


@inline
def bar_for(t: Tour, stock: Stock, number: int, variety: float) -> float:
    """The value that the tour's order must beat to take its mother's place."""
    mother, child = stock.family.mother, stock.family.child
    link_up(t.order, child)
    crowding = _crowding(t, stock, child, mother, 0) - _crowding(t, stock, mother, child, 1)
    return stock.values[number] - variety * crowding - 1e-7


@inline
def succeed(t: Tour, stock: Stock, number: int, value: float) -> None:
    """After `bar_for`."""
    _count_legs(t, stock, stock.family.mother, -1)
    _count_legs(t, stock, stock.family.child, 1)
    stock.values[number] = value
    for position in range(t.rates.size):
        stock.orders[number, position] = t.order[position]


@relay
def _succeed_if_better(t: Tour, stock: Stock, number: int, variety: float) -> None:
    value, bar = t.rates.total, bar_for(t, stock, number, variety)
    if value < bar:
        value += surcharge(t, stock.shifts, stock.durations)
    if value < bar:
        succeed(t, stock, number, value)


@relay
def _take(t: Tour, order: Array) -> None:
    for position in range(t.rates.size):
        t.order[position] = order[position]
    price_afresh(t)


@relay
def _appraise(t: Tour, stock: Stock) -> None:
    _take(t, stock.orders[0])
    measure_shift(t, stock.shifts, stock.durations)
    for number in range(stock.turn.first, len(stock.orders), stock.turn.stride):
        _take(t, stock.orders[number])
        stock.values[number] = t.rates.total
        stock.values[number] += surcharge(t, stock.shifts, stock.durations)
    stock.turn.appraised = True


@hot
def breed(t: Tour, stock: Stock, moves: int, variety: float) -> None:
    """For about the work of so many moves. `variety` is the price in hops of the legs' entropy."""
    turn, family = stock.turn, stock.family
    if not turn.appraised:
        _appraise(t, stock)
    turn.credit += moves
    while turn.credit > 0:
        mother = pair_off(t, stock)
        turn.credit -= _MOVES_PER_PLACE * t.rates.size
        if conceive(t, family) and _price_child(t, family) < stock.values[mother] + MENDABLE:
            turn.credit -= _mend_seams(t, family.ends, find_seams(t, family))
            _succeed_if_better(t, stock, mother, variety)
