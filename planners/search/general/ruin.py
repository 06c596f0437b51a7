"""Taking a few customers near each other out of the solution."""

from planners.rng import below, uniform
from planners.search.general.edit import queue, remove_customer, remove_sortie, touch
from planners.search.general.layout import (
    FREE,
    IN_JOURNAL,
    LAUNCH,
    NONE,
    RECOVER,
    SERVE,
    STALE,
    Record,
    Search,
)
from planners.search.general.stops import next_stop, previous_stop
from scenarios.jit import inline, step

_MOST_REMOVED = 16
_MOST_REMOVED_WITH_DRONES = 8  # a stop takes its flights' customers with it
_LONGEST_STRING = 10
_SHORT_ROUTE = 30  # tasks


@inline
def _take(s: Search, customer: int) -> None:
    """Remove a customer, or give one that was left unserved another chance."""
    if s.nodes[customer].kind != FREE:
        remove_customer(s, customer)
    elif not s.lists[IN_JOURNAL, customer]:
        queue(s, customer)


@step
def _remove_nearest(s: Search, seed: int, count: int) -> None:
    skipped = 0.5 * uniform(s.rng) if uniform(s.rng) < 0.5 else 0.0
    for near in s.neighbours[seed]:
        if s.work.pending >= count:
            break
        if near == seed or uniform(s.rng) >= skipped:
            _take(s, near)


@inline
def _remove_string(s: Search, around: int, length: int) -> None:
    """Remove consecutive stops that include one, now and then sparing a few in the middle."""
    spared = 1 + below(s.rng, 3) if length > 1 and uniform(s.rng) < 0.3 else 0
    gap, at = 1 + below(s.rng, length - 1), around
    for _ in range(below(s.rng, length + spared)):
        before = previous_stop(s, at)
        if s.nodes[before].kind == SERVE:
            at = before
    for place in range(length + spared):
        if s.nodes[at].kind != SERVE:
            break
        following = next_stop(s, at)
        if not gap <= place < gap + spared:
            remove_customer(s, at)
        at = following


@step
def _remove_strings(s: Search, seed: int, count: int) -> None:
    """A string of stops from each of a few routes, after Christiaens and Vanden Berghe (2020)."""
    for near in s.neighbours[seed]:
        node = s.nodes[near]
        if s.work.pending >= count:
            break
        if node.kind != SERVE:
            _take(s, near)
            continue
        route = s.routes[node.route]
        stops = s.nodes[route.last].rank - 1
        if not route.stale or (stops > 2 * _LONGEST_STRING and uniform(s.rng) < 0.5):
            longest = min(_LONGEST_STRING, stops, count) // (2 if route.launches else 1)
            _remove_string(s, near, 1 + below(s.rng, longest))


@step
def _strip(s: Search, number: int, stops: bool) -> None:
    """Remove a route's flights and, if asked, its stops."""
    route = s.routes[number]
    touch(s, number)
    at = route.first
    while s.nodes[at].next != route.last:
        following = s.nodes[at].next
        node = s.nodes[following]
        if node.kind != SERVE:
            remove_sortie(s, s.sorties[node.sortie])
        elif stops:
            remove_customer(s, following)
        else:
            at = following


@inline
def _change_vehicle(s: Search, number: int, kind: int) -> None:
    route = s.routes[number]
    touch(s, number)
    old, new = s.vehicles[route.vehicle], s.vehicles[kind]
    if new.flies or new.drone_type != old.drone_type or new.drones < old.drones:
        _strip(s, number, new.flies and not old.flies)
    route.vehicle = kind


@step
def _swap_vehicle(s: Search, number: int) -> None:
    """Give a route another type of vehicle; if none of that type is left, trade with a route that has one."""
    old, new = s.routes[number].vehicle, below(s.rng, len(s.vehicles))
    in_use, other = 0, -1
    for candidate in range(s.tally.routes_in_play):
        if s.routes[candidate].used and s.routes[candidate].vehicle == new:
            in_use += 1
            other = candidate if below(s.rng, in_use) == 0 else other
    trades = in_use >= s.vehicles[new].count or (in_use and uniform(s.rng) < 0.5)
    if new != old and (other >= 0 or not trades):
        for turn in range(2 if trades else 1):
            _change_vehicle(s, other if turn else number, old if turn else new)


@inline
def _launch_without_drone(s: Search, route: Record) -> int:
    aboard, at = s.vehicles[route.vehicle].drones, route.first
    while at != NONE:
        kind = s.nodes[at].kind
        aboard += (kind == RECOVER) - (kind == LAUNCH)
        if aboard < 0:
            break
        at = s.nodes[at].next
    return at


@step
def _remove_stranded_flights(s: Search) -> None:
    """A flight loses its drone when the one that brought it from another route is removed."""
    place = 0
    while place < s.work.stale:
        launch = _launch_without_drone(s, s.routes[s.lists[STALE, place]])
        if launch == NONE:
            place += 1
        else:
            remove_sortie(s, s.sorties[s.nodes[launch].sortie])
            place = 0


@inline
def _worth_emptying(s: Search, number: int) -> bool:
    """A short route may be rebuilt at any time; to save a vehicle, the others must have room for its work."""
    route = s.routes[number]
    vehicle, length = s.vehicles[route.vehicle], s.nodes[route.last].position
    if vehicle.per_route + vehicle.per_drone == 0:
        return length <= _SHORT_ROUTE
    if length > _SHORT_ROUTE and not (s.work.hot and uniform(s.rng) * length * length < _SHORT_ROUTE**2):
        return False
    capacity = time = 0.0
    for other in range(s.tally.routes_in_play):
        if other != number and s.routes[other].used:
            capacity += s.vehicles[s.routes[other].vehicle].capacity - s.routes[other].load
            time += s.routes[other].deadline - s.routes[other].end
    return len(s.vehicles) > 1 or (capacity >= 0.7 * route.load and time >= 0.5 * (route.end - route.start))


@inline
def _pick_seed(s: Search) -> int:
    seed = 1 + below(s.rng, s.rules.customers)
    if s.tally.missing and uniform(s.rng) < 0.5:
        while s.nodes[seed].kind != FREE:
            seed = seed % s.rules.customers + 1
    return seed


@step
def ruin(s: Search) -> None:
    seed, draw = _pick_seed(s), uniform(s.rng)
    count = 1 + below(s.rng, _MOST_REMOVED_WITH_DRONES if s.rules.drones else _MOST_REMOVED)
    number = s.nodes[seed].route
    if s.nodes[seed].kind != FREE:
        if draw < 0.01 and _worth_emptying(s, number):
            _strip(s, number, draw >= 0)
        elif draw < 0.06 and len(s.vehicles) > 1:
            _swap_vehicle(s, number)
    if uniform(s.rng) < (0.3 if s.rules.drones else 0.9):
        _remove_strings(s, seed, count)
    else:
        _remove_nearest(s, seed, count)
    if s.rules.crossing:
        _remove_stranded_flights(s)
