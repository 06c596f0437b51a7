"""What flights cost and how long they keep a truck waiting, and what routes owe for their hours and loads."""

import math

from planners.search.general.layout import Record
from planners.search.matching.layout import Matching
from planners.search.tour.fines import driving_entry, flying_entry, hold_up_entry
from planners.search.tour.split import within_reach
from scenarios.jit import inline

STEEPEST = 4.0  # the most that a route owes for its time, against the price of driving
_FIRMNESS = 0.06  # over the tail: the price in hops of an overload, and of each customer that makes it up
_ROUNDING = 1e-10


@inline
def driving_fine(m: Matching, start: int, end: int, driving: float, variance: float) -> float:
    """For any flight from one place to the other over so much driving; infinite if there can be none."""
    rates, places = m.rates, m.map.places
    if driving > rates.max_driving or (places[start].depot and places[end].depot and not m.terms.round_trips):
        return math.inf
    if not rates.fined:
        return 0.0
    variance += rates.shared_variance * driving**2
    fine = float(m.map.driving_fines[driving_entry(driving, variance, rates.max_driving)])
    if len(m.map.hold_up_fines):
        fine += m.map.hold_up_fines[hold_up_entry(driving, rates.max_driving)]
    return fine


@inline
def flying_fare(m: Matching, customer: int, out: float, back: float, straight: float) -> float:
    """Given the flying times to the drop, from there to the landing, and from launch straight to landing."""
    rates, overhead = m.rates, m.rates.overhead
    if not within_reach(rates, out, back, straight):
        return math.inf
    fare = m.map.places[customer].fee + rates.air_rate * (out + back)
    if len(m.map.flying_fines):
        longest = rates.max_flying - 2 * overhead
        fare += m.map.flying_fines[
            flying_entry(out - overhead, back - overhead, straight - overhead, longest)
        ]
    return fare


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
