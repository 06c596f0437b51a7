"""The first half of a move: planning other legs, and choosing a customer who is to be flown.

Each returns False, and changes nothing, if the draw makes no move or its driving alone is beyond the bound.
"""

import math

from planners.rng import below, uniform
from planners.search.matching.edit import far_end, ground, is_stop, leg_at, other_leg, plan_stop, plan_tie
from planners.search.matching.layout import NONE, Matching
from planners.search.matching.pricing import flight_worth
from scenarios.jit import inline

_LIFTS, _TWO_OPTS = 0.1, 0.35  # shares of the moves at a stop; the rest move a run of stops
_REBOOKINGS, _LANDINGS = 0.1, 0.4  # of those at a flown customer; the rest put it in a stop's place
_LONG_RUNS, _LONGEST_RUN = 0.4, 30  # the others have one to three stops
_LOOKS = 6  # among a place's neighbours, for a stop


@inline
def _stop_near(m: Matching, place: int) -> int:
    for _ in range(_LOOKS):
        near = m.map.by_road[place, int(uniform(m.rng) ** 2 * m.map.by_road.shape[1])]
        if is_stop(m, near):
            return near
    return NONE


@inline
def _worth(m: Matching, number: int) -> float:
    """What cutting a leg saves, its flight included."""
    return m.legs[number].cost + flight_worth(m, m.legs[number])


@inline
def _reshape(m: Matching, one: int, other: int) -> None:
    """At those two legs. If they are of two routes, the move may even out all that those owe."""
    route, other_route = m.legs[one].route, m.legs[other].route
    m.standing.reshapes = True
    if route != other_route:
        m.standing.bound += m.routes[route].owed + m.routes[other_route].owed


@inline
def _lift(m: Matching, stop: int) -> bool:
    """Fly to a customer instead of driving there."""
    arriving, leaving = leg_at(m, stop, False), leg_at(m, stop, True)
    before, after = m.legs[arriving].origin, m.legs[leaving].destination
    if m.map.places[stop].fee == math.inf or before == after:
        return False
    plan_tie(m, arriving, before, after, m.legs[arriving].route)
    plan_tie(m, leaving, NONE, NONE, NONE)
    m.standing.grounded = stop
    return True


@inline
def _two_opt(m: Matching, stop: int, near: int) -> bool:
    leaving, costs = uniform(m.rng) < 0.5, m.map.costs
    one, other = leg_at(m, stop, leaving), leg_at(m, near, leaving)
    beyond, beyond_near = far_end(m.legs[one], stop), far_end(m.legs[other], near)
    if beyond == near or beyond_near == stop:
        return False
    _reshape(m, one, other)
    if costs[stop, near] + costs[beyond, beyond_near] - _worth(m, one) - _worth(m, other) > m.standing.bound:
        return False
    plan_tie(m, one, stop, near, m.legs[one].route)
    plan_tie(m, other, beyond, beyond_near, m.legs[other].route)
    return True


@inline
def _end_of_run(m: Matching, first: int, behind: int, gap: int) -> tuple[int, int]:
    """Its last stop and the leg ahead. It leads away from the leg `behind`, and ends before `gap`."""
    long = uniform(m.rng) < _LONG_RUNS
    last, ahead = first, other_leg(m, first, behind)
    for _ in range(below(m.rng, _LONGEST_RUN) if long else below(m.rng, 5) - 2):
        following = far_end(m.legs[ahead], last)
        if other_leg(m, following, ahead) == gap:
            break
        last, ahead = following, other_leg(m, following, ahead)
    return last, ahead


@inline
def _move_run(m: Matching, first: int, near: int) -> bool:
    """Into a leg at `near`, with its first stop next to that."""
    behind, gap = leg_at(m, first, uniform(m.rng) < 0.5), leg_at(m, near, uniform(m.rng) < 0.5)
    if gap == m.spots[first].leg or gap == m.spots[first].other_leg:
        return False
    last, ahead = _end_of_run(m, first, behind, gap)
    before, after = far_end(m.legs[behind], first), far_end(m.legs[ahead], last)
    beyond, costs, route = far_end(m.legs[gap], near), m.map.costs, m.legs[gap].route
    _reshape(m, behind, gap)
    added = costs[before, after] + costs[near, first] + costs[last, beyond]
    if added - _worth(m, behind) - _worth(m, ahead) - _worth(m, gap) > m.standing.bound:
        return False
    plan_tie(m, behind, before, after, m.legs[behind].route)
    plan_tie(m, ahead, near, first, route)
    plan_tie(m, gap, last, beyond, route)
    return True


@inline
def _rebook(m: Matching, customer: int) -> bool:
    """Fly from another leg."""
    host = m.spots[customer].host
    ground(m, host)
    m.legs[host].stamp, m.standing.grounded = m.standing.moves, customer
    return True


@inline
def _land(m: Matching, customer: int, near: int) -> bool:
    """Drive to a customer instead of flying there."""
    number, host, costs = leg_at(m, near, uniform(m.rng) < 0.5), m.spots[customer].host, m.map.costs
    added = costs[customer, near] + costs[customer, far_end(m.legs[number], near)]
    if added - _worth(m, number) - flight_worth(m, m.legs[host]) > m.standing.bound:
        return False
    ground(m, host)
    plan_stop(m, customer, number)
    return True


@inline
def _replace(m: Matching, customer: int, stop: int) -> bool:
    """Drive to a flown customer in the place of a stop, and fly to that one."""
    arriving, leaving, host = leg_at(m, stop, False), leg_at(m, stop, True), m.spots[customer].host
    before, after, costs = m.legs[arriving].origin, m.legs[leaving].destination, m.map.costs
    saved = _worth(m, arriving) + _worth(m, leaving) + flight_worth(m, m.legs[host])
    added = costs[customer, before] + costs[customer, after]
    if m.map.places[stop].fee == math.inf or added - saved > m.standing.bound:
        return False
    ground(m, host)
    plan_tie(m, arriving, before, customer, m.legs[arriving].route)
    plan_tie(m, leaving, customer, after, m.legs[arriving].route)
    m.standing.grounded = stop
    return True


@inline
def change_stops(m: Matching, place: int) -> bool:
    """By a random move at that place."""
    kind, driven = uniform(m.rng), is_stop(m, place)
    if kind < (_LIFTS if driven else _REBOOKINGS):
        return _lift(m, place) if driven else _rebook(m, place)
    near = _stop_near(m, place)
    if near == NONE:
        return False
    if driven:
        return _two_opt(m, place, near) if kind < _LIFTS + _TWO_OPTS else _move_run(m, place, near)
    return _land(m, place, near) if kind < _REBOOKINGS + _LANDINGS else _replace(m, place, near)
