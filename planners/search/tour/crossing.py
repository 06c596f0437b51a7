"""A child of two orders: the father's legs in one part of the map, and the mother's everywhere else.

Orders are closed into rings and held as links, two for each place, so that no direction has to match.
"""

import math
from typing import NamedTuple

from planners.search.general.layout import Array
from planners.search.tour.layout import SPAN, Tour
from scenarios.jit import inline, step

HOME = SPAN - 1  # the place of the depot that stands for both ends of the order
LOOSE = -1  # a link that leads nowhere yet
_BARRED = 1e9
_NEAREST = 10  # neighbours that a small ring may be joined to


class Family(NamedTuple):
    mother: Array  # these three are links, by place
    father: Array
    child: Array
    rings: Array  # by place, the first place of the child's ring that it is on
    ends: Array  # places, once for each loose link


@inline
def are_linked(links: Array, one: int, other: int) -> bool:
    return (links[one, 0] == other) | (links[one, 1] == other)


@inline
def have_same_links(links: Array, others: Array, place: int) -> bool:
    return are_linked(others, place, links[place, 0]) & are_linked(others, place, links[place, 1])


@step
def link_up(order: Array, links: Array) -> None:
    before = order[len(order) - SPAN - 1]
    for position in range(HOME, len(order) - SPAN):
        place = order[position]
        links[before, 1], links[place, 0], before = place, before, place


@inline
def _relink(links: Array, place: int, old: int, new: int) -> None:
    links[place, 0 if links[place, 0] == old else 1] = new


@inline
def _link(links: Array, one: int, other: int) -> None:
    _relink(links, one, LOOSE, other)
    _relink(links, other, LOOSE, one)


@inline
def _onward(links: Array, place: int, before: int) -> int:
    return links[place, 1] if links[place, 0] == before else links[place, 0]


@inline
def _inherit(t: Tour, family: Family, centre: int, radius: float) -> None:
    """The father's legs that reach into the circle, then as many as fit of the mother's outside it."""
    child, away = family.child, t.road[centre]
    for place in range(HOME, t.rates.size - SPAN):
        child[place, 0] = child[place, 1] = LOOSE
    for place in range(HOME, t.rates.size - SPAN):
        for other in family.father[place]:
            if place < other and min(away[place], away[other]) <= radius:
                _link(child, place, other)
    for place in range(HOME, t.rates.size - SPAN):
        for other in family.mother[place]:
            has_room = are_linked(child, place, LOOSE) & are_linked(child, other, LOOSE)
            if place < other and has_room and min(away[place], away[other]) > radius:
                _link(child, place, other)


@inline
def _gap(t: Tour, child: Array, one: int, other: int) -> float:
    return _BARRED if one == other or are_linked(child, one, other) else t.road[one, other]


@inline
def _pair_nearest(t: Tour, family: Family, first: int, count: int) -> None:
    """Bring the closest two of the ends from `first` on to the front."""
    ends, least, chosen = family.ends, math.inf, (first, first + 1)
    for one in range(first, count):
        for other in range(one + 1, count):
            gap = _gap(t, family.child, ends[one], ends[other])
            if gap < least:
                least, chosen = gap, (one, other)
    for offset in range(2):
        ends[first + offset], ends[chosen[offset]] = ends[chosen[offset]], ends[first + offset]


@inline
def _trade_partners(t: Tour, family: Family, count: int) -> bool:
    """True if that shortened any two pairs of ends."""
    ends, child, traded = family.ends, family.child, False
    for first in range(0, count, 2):
        for second in range(first + 2, count):
            one, its_partner, other, other_partner = (
                ends[first],
                ends[first + 1],
                ends[second],
                ends[second ^ 1],
            )
            now = _gap(t, child, one, its_partner) + _gap(t, child, other, other_partner)
            if _gap(t, child, one, other) + _gap(t, child, its_partner, other_partner) < now - 1e-5:
                ends[first + 1], ends[second], traded = other, its_partner, True
    return traded


@inline
def _tie_loose_ends(t: Tour, family: Family) -> bool:
    ends, count = family.ends, 0
    for place in range(HOME, t.rates.size - SPAN):
        for other in family.child[place]:
            if other == LOOSE:
                ends[count], count = place, count + 1
    for first in range(0, count, 2):
        _pair_nearest(t, family, first, count)
    while _trade_partners(t, family, count):
        pass
    for first in range(0, count, 2):
        if _gap(t, family.child, ends[first], ends[first + 1]) == _BARRED:
            return False
        _link(family.child, ends[first], ends[first + 1])
    return True


@inline
def _smallest_ring(t: Tour, family: Family) -> int:
    """Label the rings. LOOSE if there is only one."""
    rings, places = family.rings, t.rates.size - SPAN - HOME
    for place in range(HOME, t.rates.size - SPAN):
        rings[place] = LOOSE
    smallest, fewest = LOOSE, places
    for first in range(HOME, t.rates.size - SPAN):
        place, before, count = first, family.child[first, 0], 0
        while rings[place] == LOOSE:
            rings[place], count = first, count + 1
            place, before = _onward(family.child, place, before), place
        if 0 < count < fewest:
            smallest, fewest = first, count
    return smallest


@inline
def _join_ring(t: Tour, family: Family, ring: int) -> bool:
    """To another, by the exchange of two legs that adds least driving. False if none is near."""
    child, road, least, chosen = family.child, t.road, math.inf, (0, 0, 0, 0)
    for place in range(HOME, t.rates.size - SPAN):
        if family.rings[place] != ring:
            continue
        for near in t.neighbours[place, :_NEAREST]:
            other = near if SPAN <= near < t.rates.size - SPAN else HOME
            if family.rings[other] == ring:
                continue
            for after in child[place]:
                for beyond in child[other]:
                    added = (
                        road[place, other] + road[after, beyond] - road[place, after] - road[other, beyond]
                    )
                    if added < least:
                        least, chosen = added, (place, int(after), int(other), int(beyond))
    if least == math.inf:
        return False
    place, after, other, beyond = chosen
    _relink(child, place, after, other)
    _relink(child, after, place, beyond)
    _relink(child, other, beyond, place)
    _relink(child, beyond, other, after)
    return True


@step
def cross(t: Tour, family: Family, centre: int, radius: float) -> bool:
    """Fill in the child as one ring. False if its pieces cannot be joined."""
    _inherit(t, family, centre, radius)
    if not _tie_loose_ends(t, family):
        return False
    ring = _smallest_ring(t, family)
    while ring != LOOSE and _join_ring(t, family, ring):
        ring = _smallest_ring(t, family)
    return ring == LOOSE


@step
def unroll(t: Tour, links: Array, side: int) -> bool:
    """Make a ring the tour's order, leaving the depot by that link. False if a route is too long."""
    place, before, run = HOME, links[HOME, 1 - side], 0
    for position in range(HOME, t.rates.size - SPAN):
        t.order[position], t.places[place].position = place, position
        run = 0 if t.places[place].depot else run + 1
        if run > t.rates.most_per_route:
            return False
        place, before = _onward(links, place, before), place
    return True
