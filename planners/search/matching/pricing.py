"""What flights cost and how long they keep a truck waiting, and what routes owe for their hours and loads."""

import math

from planners.search.general.layout import Record
from planners.search.matching.layout import Matching
from planners.search.tour.fines import fine_for_driving, fine_for_flying
from planners.search.tour.split import within_reach
from scenarios.jit import inline

STEEPEST = 4.0  # the most that a route owes for its time, against the price of driving
_FIRMNESS = 0.06  # over the tail: the price in hops of an overload, and of each customer that makes it up
_ROUNDING = 1e-10


@inline
def driving_fine(m: Matching, start: int, end: int, driving: float, variance: float) -> float:
    """For any flight from one place to the other over so much driving; infinite if there can be none."""
    rates, places = m.rates, m.map.places
    if driving > rates.max_driving or (places[start].depot and places[end].depot and not rates.round_trips):
        return math.inf
    return fine_for_driving(m.fines, rates, driving, variance) if rates.fined else 0.0


@inline
def flying_fare(m: Matching, start: int, customer: int, end: int) -> float:
    """In a steady wind, for the worse way round, since a move may turn any leg."""
    air = m.map.air
    out, back = air[customer, start], air[customer, end]
    if not within_reach(m.rates, out, back, air[start, end]):
        return math.inf
    fine = fine_for_flying(m.fines, m.rates, air, (start, customer, end))
    if len(m.fines.headwinds):
        fine = max(fine, fine_for_flying(m.fines, m.rates, air, (end, customer, start)))
    return m.map.places[customer].fee + m.rates.air_rate * (out + back) + fine


@inline
def wait_for(m: Matching, flying: float, driving: float) -> float:
    return m.terms.handling + max(0.0, m.terms.stretch * flying - driving)


@inline
def flight_worth(m: Matching, leg: Record) -> float:
    """What taking the flight off a leg saves."""
    return leg.fare + m.routes[leg.route].rate * leg.wait


@inline
def assess(m: Matching, route: Record) -> None:
    """Set what it owes, and its rate."""
    terms, route.owed, route.rate = m.terms, 0.0, 0.0
    if terms.day < math.inf:
        span, steepest = terms.tail * terms.day, math.log(STEEPEST / terms.haste)
        beyond = (route.time - terms.day) / span
        route.rate = terms.haste * math.exp(min(beyond, steepest))
        route.owed = span * route.rate * (1 + max(0.0, beyond - steepest))
    if route.load > 1 + _ROUNDING:
        route.owed += _FIRMNESS / terms.tail * (1 + (route.load - 1) * m.rates.size / m.rates.routes)
