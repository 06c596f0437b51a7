"""Serving the customers that a move leaves waiting. Each may displace another, who then waits in turn."""

import math

from planners.rng import uniform
from planners.search.general.layout import Record
from planners.search.matching.edit import far_end, fly, is_stop, let_wait, make_ties, other_leg, plan_stop
from planners.search.matching.layout import NONE, Matching
from planners.search.matching.pricing import driving_fine, flight_worth, flying_fare, wait_for
from scenarios.jit import inline

MOST_BERTHS = 7  # that one move may hand out
_DISPLACING = 0.1, 0.3  # in hops, the least and the most: a guess at what a displaced customer will cost
_TIE_BREAK = 1e-4  # in favour of flying


@inline
def _is_best(m: Matching, added: float, displaces: bool) -> bool:
    """Whether a berth that adds so much to the forecast is the best so far. If so, its score is kept."""
    if added > m.standing.bound - m.standing.forecast or added >= m.berth.score:
        return False
    if displaces:
        added += _DISPLACING[0] + (_DISPLACING[1] - _DISPLACING[0]) * uniform(m.rng)
    if added >= m.berth.score:
        return False
    m.berth.score = added
    return True


@inline
def _offer_flight(m: Matching, number: int, twin: int, fare: float, wait: float) -> None:
    """Only the first of the two legs may have a flight already."""
    leg, berth = m.legs[number], m.berth
    if _is_best(m, fare - leg.fare + m.routes[leg.route].rate * (wait - leg.wait), leg.rider != NONE):
        berth.leg, berth.twin, berth.fare, berth.wait, berth.is_stop = number, twin, fare, wait, False


@inline
def _may_take(m: Matching, leg: Record, may_displace: bool) -> bool:
    return leg.stamp != m.standing.moves and (may_displace or leg.rider == NONE)


@inline
def _try_two_legs(m: Matching, customer: int, empty: int, middle: int, may_displace: bool) -> None:
    """A flight over an empty leg and the one beyond its end at `middle`."""
    number = other_leg(m, middle, empty)
    leg, twin = m.legs[number], m.legs[empty]
    if m.map.places[middle].depot or not _may_take(m, leg, may_displace):
        return
    start, end, air = far_end(leg, middle), far_end(twin, middle), m.map.air
    out, back, driving = air[customer, start], air[customer, end], leg.driving + twin.driving
    fare = flying_fare(m, start, customer, end)
    if fare - flight_worth(m, leg) < min(m.berth.score, m.standing.bound - m.standing.forecast):
        fare += driving_fine(m, start, end, driving, leg.variance + twin.variance)
        _offer_flight(m, number, empty, fare, wait_for(m, out + back, driving))


@inline
def _try_leg(m: Matching, customer: int, near: int, number: int, may_displace: bool) -> None:
    """Each leg is tried from its nearer end."""
    leg, air, costs = m.legs[number], m.map.air, m.map.costs
    far = far_end(leg, near)
    out, back = air[customer, near], air[customer, far]
    if back < out:
        return
    if _may_take(m, leg, may_displace):
        fare = flying_fare(m, near, customer, far) + leg.fine
        if fare < math.inf:
            _offer_flight(m, number, NONE, fare, wait_for(m, out + back, leg.driving))
        if leg.rider == NONE:
            for middle in (near, far):
                _try_two_legs(m, customer, number, middle, may_displace)
    if customer != m.standing.grounded:
        detour = costs[customer, near] + costs[customer, far] - leg.cost
        if _is_best(m, detour * (1 + m.routes[leg.route].rate) + _TIE_BREAK, False):
            m.berth.leg, m.berth.is_stop = number, True


@inline
def serve_waiting(m: Matching) -> bool:
    """After making the planned ties. False if that cannot be done within the bound."""
    standing, berth = m.standing, m.berth
    for left in range(MOST_BERTHS, -1, -1):
        make_ties(m)
        if left == MOST_BERTHS and standing.grounded != NONE:
            let_wait(m, standing.grounded)
        if not 0 < standing.waiting <= left:
            break
        may_displace = standing.waiting < left
        standing.waiting, berth.score = standing.waiting - 1, math.inf
        customer = m.waiting[standing.waiting]
        for near in m.map.by_air[customer]:
            if is_stop(m, near):
                for number in (m.spots[near].leg, m.spots[near].other_leg):
                    _try_leg(m, customer, near, number, may_displace)
        if berth.score == math.inf:
            return False
        if berth.is_stop:
            plan_stop(m, customer, berth.leg)
        else:
            fly(m, customer, berth)
    return not standing.waiting and standing.forecast <= standing.bound
