"""The annealing loop of the matching search."""

import math

from planners.rng import below, uniform
from planners.search.matching.berths import serve_waiting
from planners.search.matching.edit import begin_move, end_loads, far_end, other_leg, undo
from planners.search.matching.layout import NONE, Matching
from planners.search.matching.moves import change_stops
from planners.search.matching.pricing import assess
from planners.search.tour.crossing import HOME
from planners.search.tour.layout import SPAN
from scenarios.jit import hot, inline, step


@step
def drive_ring(m: Matching, marks: bool) -> None:
    """Sum up each route's time and load. With `marks`, tell the legs their routes and directions too."""
    stop, number, route, time, load = HOME, m.spots[HOME].leg, 0, 0.0, 0.0
    while route < len(m.routes):
        leg, share = m.legs[number], 1.0 if m.legs[number].twin == NONE else 0.5
        following = far_end(leg, stop)
        time += leg.driving + share * leg.wait
        load += end_loads(m, leg) + (0.0 if leg.rider == NONE else share * m.map.loads[leg.rider])
        if marks:
            leg.origin, leg.destination, leg.route = stop, following, route
        stop, number = following, other_leg(m, following, number)
        if m.map.places[stop].depot:
            m.routes[route].time, m.routes[route].load = time, load
            route, time, load = route + 1, 0.0, 0.0


@inline
def _more_owed(m: Matching) -> float:
    """Than the kept routes owe."""
    more = 0.0
    for number in range(len(m.routes)):
        route, kept = m.routes[number], m.kept_routes[number]
        if route.time != kept.time or route.load != kept.load:
            assess(m, route)
            more += route.owed - kept.owed
    return more


@inline
def _keep_routes(m: Matching) -> None:
    for number in range(len(m.routes)):
        m.kept_routes[number] = m.routes[number]


@step
def price_afresh(m: Matching) -> None:
    """Under the present terms. This also stops rounding errors from piling up."""
    drive_ring(m, True)
    m.standing.total = 0.0
    for route in m.routes:
        assess(m, route)
        m.standing.total += route.owed
    _keep_routes(m)
    for leg in m.legs:
        if leg.origin != NONE:
            m.standing.total += leg.cost + leg.fare * (1.0 if leg.twin == NONE else 0.5)


@step
def try_move(m: Matching, place: int, temperature: float) -> None:
    """The temperature is in hops of driving, whose price rises with the haste."""
    bound = -temperature * (1 + m.terms.haste) * math.log(1 - uniform(m.rng))
    begin_move(m, bound)
    if not change_stops(m, place):
        return
    if serve_waiting(m):
        if m.standing.reshapes:
            drive_ring(m, False)
        change = m.standing.change + _more_owed(m)
        if change <= bound:
            if m.standing.reshapes:
                drive_ring(m, True)
            m.standing.total += change
            _keep_routes(m)
            return
    undo(m)


@hot
def anneal(m: Matching, moves: int, hottest: float, coldest: float) -> None:
    price_afresh(m)
    for move in range(moves):
        place = HOME + below(m.rng, m.rates.size - SPAN - HOME)
        try_move(m, place, hottest + (coldest - hottest) * move / moves)
