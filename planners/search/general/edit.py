"""Changing a solution, with a journal of the nodes touched so that a change can be kept or undone."""

import math

from planners.search.general.layout import (
    DROP,
    FREE,
    IN_JOURNAL,
    JOURNAL,
    LAUNCH,
    NONE,
    PENDING,
    RECOVER,
    SERVE,
    STALE,
    Record,
    Search,
)
from planners.search.general.travel import air_distance, air_time
from scenarios.flight import cruise_time, leg_energy
from scenarios.jit import inline, step


@inline
def note(s: Search, node: int) -> None:
    if not s.lists[IN_JOURNAL, node]:
        s.lists[IN_JOURNAL, node] = 1
        s.lists[JOURNAL, s.work.journaled] = node
        s.work.journaled += 1


@step
def _note_route(s: Search, route: Record) -> None:
    at = route.first
    while at != NONE:
        node = s.nodes[at]
        note(s, at)
        if node.kind == LAUNCH or node.kind == RECOVER:
            sortie = s.sorties[node.sortie]
            note(s, sortie.launch)
            drop = sortie.first if node.kind == LAUNCH else NONE
            while drop != NONE:
                note(s, drop)
                drop = s.nodes[drop].next
        at = node.next


@inline
def touch(s: Search, number: int) -> None:
    """Call before changing a route: journals it and queues it for evaluation."""
    route = s.routes[number]
    if not s.lists[IN_JOURNAL, route.first]:
        _note_route(s, route)
    if not route.stale:
        route.stale = True
        s.lists[STALE, s.work.stale] = number
        s.work.stale += 1


@inline
def join(s: Search, before: int, after: int) -> None:
    s.nodes[before].next, s.nodes[after].prev = after, before


@inline
def _link(s: Search, at: int, after: int, stop: int) -> None:
    node, before = s.nodes[at], s.nodes[after]
    node.prev, node.next = after, before.next
    node.route, node.stop, node.site = before.route, stop, s.nodes[stop].site
    s.nodes[before.next].prev = at
    before.next = at


@inline
def _unlink(s: Search, node: Record) -> None:
    join(s, node.prev, node.next)
    node.kind = FREE


@inline
def _count_served(s: Search, customer: int, change: int) -> None:
    s.tally.served += change
    if s.sites[customer].skip_cost == math.inf:
        s.tally.missing -= change
    else:
        s.tally.skip_cost -= change * s.sites[customer].skip_cost


@inline
def queue(s: Search, customer: int) -> None:
    """Put a customer who is on no route in line to be inserted."""
    note(s, customer)
    s.lists[PENDING, s.work.pending] = customer
    s.work.pending += 1


@inline
def _release(s: Search, customer: int) -> None:
    s.nodes[customer].kind = FREE
    _count_served(s, customer, -1)
    queue(s, customer)


@inline
def _count_ends(s: Search, sortie: Record, change: int) -> None:
    launch, recover = s.nodes[sortie.launch], s.nodes[sortie.recover]
    s.nodes[launch.stop].launches += change
    s.nodes[recover.stop].landings += change
    s.tally.depot_launches += change * (launch.site == 0)
    s.tally.depot_landings += change * (recover.site == 0)


@step
def measure_flight(s: Search, sortie: Record) -> None:
    """What does not depend on the clock: load, distance, each leg's time, and energy without hovering."""
    launch = s.nodes[sortie.launch]
    vehicle = s.vehicles[s.routes[launch.route].vehicle]
    sortie.load = sortie.distance = sortie.longest_leg = sortie.energy = 0.0
    drop, onward = sortie.last, s.nodes[sortie.recover].site
    while True:  # from the last leg back, so that the load so far is the leg's payload
        site = launch.site if drop == NONE else drop
        distance = air_distance(s, vehicle, site, onward)
        if distance == math.inf:
            sortie.distance, distance = math.inf, 0.0
        sortie.distance += distance
        sortie.longest_leg = max(sortie.longest_leg, distance)
        if vehicle.powered:
            sortie.energy += leg_energy(vehicle, cruise_time(vehicle, distance), sortie.load)
        if drop == NONE:
            sortie.first_leg = air_time(vehicle, distance)
            return
        s.nodes[drop].leg_time = air_time(vehicle, distance)
        sortie.load += s.sites[drop].demand
        drop, onward = s.nodes[drop].prev, site


@inline
def add_stop(s: Search, customer: int, after: int) -> None:
    touch(s, s.nodes[after].route)
    node = s.nodes[customer]
    _link(s, customer, after, customer)
    node.kind, node.launches, node.landings = SERVE, 0, 0
    _count_served(s, customer, 1)


@step
def add_drop(s: Search, customer: int, after: int) -> None:
    """Add a parcel to a flight, after one of its drops or straight after its launch."""
    before, node = s.nodes[after], s.nodes[customer]
    sortie = s.sorties[before.sortie]
    touch(s, before.route)
    node.kind, node.sortie, node.route = DROP, before.sortie, before.route
    if before.kind == LAUNCH:
        node.prev, node.next, sortie.first = NONE, sortie.first, customer
    else:
        node.prev, node.next, before.next = after, before.next, customer
    if node.next == NONE:
        sortie.last = customer
    else:
        s.nodes[node.next].prev = customer
    sortie.drops += 1
    _count_served(s, customer, 1)
    measure_flight(s, sortie)


@step
def add_sortie(s: Search, customer: int) -> None:
    """Add a one-parcel flight between the two places in `work.best_*`."""
    work, number = s.work, customer
    while s.nodes[s.sorties[number].launch].kind != FREE:
        number = (number + 1) % len(s.sorties)
    sortie = s.sorties[number]
    touch(s, s.nodes[work.best_after].route)
    touch(s, s.nodes[work.best_landing].route)
    note(s, sortie.launch)
    note(s, sortie.recover)
    _link(s, sortie.recover, work.best_landing, work.best_landing_stop)
    _link(s, sortie.launch, work.best_after, work.best_stop)
    s.nodes[sortie.launch].kind, s.nodes[sortie.recover].kind = LAUNCH, RECOVER
    sortie.first, sortie.last, sortie.drops = NONE, NONE, 0
    _count_ends(s, sortie, 1)
    add_drop(s, customer, sortie.launch)


@step
def remove_sortie(s: Search, sortie: Record) -> None:
    launch, recover = s.nodes[sortie.launch], s.nodes[sortie.recover]
    touch(s, launch.route)
    touch(s, recover.route)
    drop = sortie.first
    while drop != NONE:
        _release(s, drop)
        drop = s.nodes[drop].next
    _count_ends(s, sortie, -1)
    _unlink(s, launch)
    _unlink(s, recover)


@inline
def _remove_drop(s: Search, customer: int) -> None:
    node = s.nodes[customer]
    sortie = s.sorties[node.sortie]
    if sortie.drops == 1:
        remove_sortie(s, sortie)
        return
    if node.prev == NONE:
        sortie.first = node.next
    else:
        s.nodes[node.prev].next = node.next
    if node.next == NONE:
        sortie.last = node.prev
    else:
        s.nodes[node.next].prev = node.prev
    sortie.drops -= 1
    _release(s, customer)
    measure_flight(s, sortie)


@step
def remove_customer(s: Search, customer: int) -> None:
    """Take a customer out. A stop takes with it the flights that begin or end there."""
    node = s.nodes[customer]
    touch(s, node.route)
    if node.kind == DROP:
        _remove_drop(s, customer)
        return
    while node.launches + node.landings:
        task = node.prev if s.nodes[node.prev].stop == customer else node.next
        remove_sortie(s, s.sorties[s.nodes[task].sortie])
    _unlink(s, node)
    _release(s, customer)
