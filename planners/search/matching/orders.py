"""Between a matching and an order of the tour search, which has each flown customer on its way."""

import math

from planners.search.general.layout import Array, Record, record
from planners.search.matching.anneal import price_afresh
from planners.search.matching.edit import begin_move, fly, leg_at, make_ties, plan_tie
from planners.search.matching.layout import NONE, Matching
from planners.search.matching.pricing import driving_fine, flying_fare, wait_for
from planners.search.tour.crossing import HOME
from planners.search.tour.layout import SPAN
from scenarios.jit import hot, inline

#: By position in an order: the cheapest way to have the drone aboard there. It comes from the position
#: `start`, with a flight to the position `drop` if that is not NONE.
LABEL = record("cost fare wait", counters="place start drop")


@inline
def _try_flight(m: Matching, labels: Array, start: int, drop: int, end: int) -> None:
    """Over one leg, or over two that meet at the other position in between."""
    label, customer, launch, landing = labels[end], labels[drop].place, labels[start].place, labels[end].place
    middle = labels[start + end - drop].place if end - start > 2 else landing
    if m.map.places[customer].fee == math.inf or (middle != landing and m.map.places[middle].depot):
        return
    first, costs, air = m.map.roads[launch, middle], m.map.costs, m.map.air
    cost, driving, variance = float(costs[launch, middle]), float(first.time), float(first.variance)
    if end - start > 2:
        second = m.map.roads[middle, landing]
        cost, driving, variance = (
            cost + costs[middle, landing],
            driving + second.time,
            variance + second.variance,
        )
    out, back = air[customer, launch], air[customer, landing]
    wait = wait_for(m, out + back, driving)
    cost += labels[start].cost + m.terms.haste * (driving + wait)
    if cost < label.cost:
        fare = flying_fare(m, launch, customer, landing)
        fare += driving_fine(m, launch, landing, driving, variance) if cost + fare < label.cost else 0.0
        if cost + fare < label.cost:
            label.cost, label.fare, label.wait, label.start, label.drop = cost + fare, fare, wait, start, drop


@inline
def _label(m: Matching, labels: Array, end: int) -> None:
    label, before = labels[end], labels[end - 1]
    time = m.map.roads[before.place, label.place].time
    label.cost = before.cost + m.map.costs[before.place, label.place] + m.terms.haste * time
    label.start, label.drop = end - 1, NONE
    for start in range(end - 2, max(end - 4, HOME - 1), -1):
        for drop in range(start + 1, end):
            _try_flight(m, labels, start, drop, end)


@inline
def _lay(m: Matching, labels: Array, label: Record, end: int) -> None:
    """The legs and the flight that lead to a position. Each leg has the number of the position it leaves."""
    begin_move(m, 0.0)
    berth, stop = m.berth, end
    for position in range(end - 1, label.start - 1, -1):
        if position != label.drop:
            plan_tie(m, position, labels[position].place, labels[stop].place, 0)
            berth.leg, berth.twin, stop = position, NONE if stop == end else stop, position
    make_ties(m)
    if label.drop != NONE:
        berth.fare, berth.wait = label.fare, label.wait
        fly(m, labels[label.drop].place, berth)


@hot
def read_order(m: Matching, order: Array, labels: Array) -> None:
    """With the best flights for that order, if all time is priced at the haste."""
    last = m.rates.size - SPAN
    labels[HOME].place, labels[HOME].cost = HOME, 0.0
    for end in range(HOME + 1, last + 1):
        labels[end].place = order[end] if end < last else HOME
        _label(m, labels, end)
    for place in range(m.rates.size):
        m.legs[place].origin = m.spots[place].leg = m.spots[place].other_leg = NONE
    while last > HOME:
        _lay(m, labels, labels[last], last)
        last = labels[last].start
    price_afresh(m)


@inline
def _detour(m: Matching, leg: Record) -> float:
    return m.map.costs[leg.rider, leg.origin] + m.map.costs[leg.rider, leg.destination] - leg.cost


@inline
def _lists_rider(m: Matching, number: int) -> bool:
    """Of two legs under one flight, the one with the shorter detour does."""
    leg = m.legs[number]
    if leg.twin == NONE:
        return leg.rider != NONE
    return (_detour(m, leg), number) < (_detour(m, m.legs[leg.twin]), leg.twin)


@hot
def write_order(m: Matching, order: Array) -> None:
    """All but the depots at its ends, which it must have already."""
    position, stop = HOME, HOME
    while position < m.rates.size - SPAN:
        number = leg_at(m, stop, True)
        order[position], position, stop = stop, position + 1, m.legs[number].destination
        if _lists_rider(m, number):
            order[position], position = m.legs[number].rider, position + 1
