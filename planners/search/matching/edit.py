"""The elementary changes that moves are made of. Each is noted, so that a move can be taken back."""

from planners.search.general.layout import Array, Record
from planners.search.matching.layout import NONE, Journal, Matching
from planners.search.matching.pricing import driving_fine
from scenarios.jit import inline


@inline
def is_stop(m: Matching, place: int) -> bool:
    return m.spots[place].leg != NONE


@inline
def far_end(leg: Record, stop: int) -> int:
    return leg.origin + leg.destination - stop


@inline
def other_leg(m: Matching, stop: int, number: int) -> int:
    return m.spots[stop].leg + m.spots[stop].other_leg - number


@inline
def leg_at(m: Matching, stop: int, leaving: bool) -> int:
    """The one that leaves the stop, or else the one that arrives."""
    spot = m.spots[stop]
    return spot.leg if (m.legs[spot.leg].origin == stop) == leaving else spot.other_leg


@inline
def begin_move(m: Matching, bound: float) -> None:
    standing = m.standing
    standing.change, standing.forecast, standing.bound = 0.0, 0.0, bound
    standing.waiting = m.leg_journal.tally.entries = m.spot_journal.tally.entries = 0
    standing.grounded, standing.reshapes, standing.moves = NONE, False, standing.moves + 1


@inline
def _restore(journal: Journal, table: Array) -> None:
    for entry in range(journal.tally.entries - 1, -1, -1):
        table[journal.numbers[entry]] = journal.copies[entry]


@inline
def undo(m: Matching) -> None:
    _restore(m.leg_journal, m.legs)
    _restore(m.spot_journal, m.spots)
    for number in range(len(m.routes)):
        m.routes[number] = m.kept_routes[number]


@inline
def _noted(journal: Journal, table: Array, number: int) -> Record:
    """That record, which may now be changed."""
    journal.copies[journal.tally.entries], journal.numbers[journal.tally.entries] = table[number], number
    journal.tally.entries += 1
    return table[number]


@inline
def _charge(m: Matching, leg: Record, cost: float, time: float, load: float) -> None:
    route, standing = m.routes[leg.route], m.standing
    route.time, route.load = route.time + time, route.load + load
    standing.change, standing.forecast = standing.change + cost, standing.forecast + cost + route.rate * time


@inline
def end_loads(m: Matching, leg: Record) -> float:
    """A leg counts half of the parcel at either end."""
    return (m.map.loads[leg.origin] + m.map.loads[leg.destination]) / 2


@inline
def let_wait(m: Matching, customer: int) -> None:
    m.waiting[m.standing.waiting] = customer
    m.standing.waiting += 1


@inline
def _clear(leg: Record) -> None:
    leg.rider, leg.twin, leg.fare, leg.wait = NONE, NONE, 0.0, 0.0


@inline
def ground(m: Matching, number: int) -> None:
    """Take the flight off a leg that has one."""
    leg = _noted(m.leg_journal, m.legs, number)
    _charge(m, leg, -leg.fare, -leg.wait, -m.map.loads[leg.rider])
    if leg.twin != NONE:
        _clear(_noted(m.leg_journal, m.legs, leg.twin))
    _clear(leg)


@inline
def _vacate(m: Matching, number: int) -> None:
    if m.legs[number].rider != NONE:
        let_wait(m, m.legs[number].rider)
        ground(m, number)


@inline
def fly(m: Matching, customer: int, berth: Record) -> None:
    """Whoever rode on the berth's legs has to wait."""
    for number, twin in ((berth.leg, berth.twin), (berth.twin, berth.leg)):
        if number != NONE:
            leg = _noted(m.leg_journal, m.legs, number)
            leg.stamp = leg.stamp if leg.rider == NONE else m.standing.moves
            _vacate(m, number)
            leg.rider, leg.twin, leg.fare, leg.wait = customer, twin, berth.fare, berth.wait
    _noted(m.spot_journal, m.spots, customer).host = berth.leg
    _charge(m, m.legs[berth.leg], berth.fare, berth.wait, m.map.loads[customer])


@inline
def _cut(m: Matching, leg: Record, number: int) -> None:
    _charge(m, leg, -leg.cost, -leg.driving, -end_loads(m, leg))
    for place in (leg.origin, leg.destination):
        spot = _noted(m.spot_journal, m.spots, place)
        if spot.leg == number:
            spot.leg = NONE
        else:
            spot.other_leg = NONE
    leg.origin = NONE


@inline
def _tie(m: Matching, leg: Record, tie: Record) -> None:
    origin, destination, road = tie.origin, tie.destination, m.map.roads[tie.origin, tie.destination]
    leg.origin, leg.destination, leg.route = origin, destination, tie.route
    leg.cost, leg.driving, leg.variance = m.map.costs[origin, destination], road.time, road.variance
    leg.stamp = 0
    leg.fine = driving_fine(m, origin, destination, leg.driving, leg.variance)
    _clear(leg)
    _charge(m, leg, leg.cost, leg.driving, end_loads(m, leg))
    for place in (origin, destination):
        spot = _noted(m.spot_journal, m.spots, place)
        if spot.leg == NONE:
            spot.leg = tie.number
        else:
            spot.other_leg = tie.number


@inline
def plan_tie(m: Matching, number: int, origin: int, destination: int, route: int) -> None:
    tie = m.ties[m.standing.ties]
    tie.number, tie.origin, tie.destination, tie.route = number, origin, destination, route
    m.standing.ties += 1


@inline
def make_ties(m: Matching) -> None:
    """Whoever rode on their legs has to wait."""
    for entry in range(m.standing.ties):
        number = m.ties[entry].number
        leg = _noted(m.leg_journal, m.legs, number)
        if leg.origin != NONE:
            _vacate(m, number)
            _cut(m, leg, number)
    for entry in range(m.standing.ties):
        if m.ties[entry].origin != NONE:
            _tie(m, m.legs[m.ties[entry].number], m.ties[entry])
    m.standing.ties = 0


@inline
def _unused_leg(m: Matching) -> int:
    while m.legs[m.standing.spare].origin != NONE:
        m.standing.spare = (m.standing.spare + 1) % len(m.legs)
    return m.standing.spare


@inline
def plan_stop(m: Matching, customer: int, number: int) -> None:
    """On that leg."""
    leg = m.legs[number]
    plan_tie(m, number, leg.origin, customer, leg.route)
    plan_tie(m, _unused_leg(m), customer, leg.destination, leg.route)
