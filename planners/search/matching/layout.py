"""The records of the matching search. Places, times and costs are those of the tour search.

All whole numbers have 64 bits, or each kernel would be compiled once for every mix of widths.
"""

from typing import NamedTuple

from planners.search.general.layout import Array, Record, record
from planners.search.tour.fines import Fines

NONE = -1  # of places and legs

#: A route owes for its hours at a rate of `haste` when it just fills its shift, and e times as much for each
#: `tail` of a shift more. `day` is one shift, and may be infinite. Flying counts `stretch` times towards the
#: hours, and each flight adds its `handling`.
TERMS = record("day haste tail stretch handling")

#: The ends are in the order of driving, but during a move that reshapes the routes. A leg that is not in use
#: has no `origin`. A flight covers one leg, or a leg and its `twin`, and both then have all its figures.
LEG = record(
    "cost driving variance"
    " fine"  # on the driving under a flight that covers this leg alone
    " fare wait",  # what the flight adds to the total, and to the route's time
    counters="origin destination route rider twin"
    " stamp",  # the last move that took a flight off it, and may not do so again
)

#: A stop has two legs, in either order. A flown customer has none, and rides on its `host`.
SPOT = record(counters="leg other_leg host")

#: A load is a share of the capacity. The `rate` is what the route owes for a little more time.
ROUTE = record("time load owed rate")

STANDING = record(
    "total"  # all costs and fares, and what the routes owe
    " change"  # of the costs and fares, by the move so far
    " forecast"  # that, and its time at the routes' present rates
    " bound",  # on the forecast
    counters="moves"  # so far
    " waiting ties"  # how many entries those lists have
    " grounded"  # the customer that this move must fly
    " spare",  # where the search for an unused leg goes on
    flags="reshapes",  # whether the move may turn legs round or give them to another route
)

#: What is to become of the leg of that number. Without an origin, it goes out of use.
TIE = record(counters="number origin destination route")

#: A way to serve a waiting customer: by a flight over a leg, and perhaps its twin, or as a stop on that leg.
BERTH = record("score fare wait", counters="leg twin", flags="is_stop")


TALLY = record(counters="entries")


class Journal(NamedTuple):
    """The records of one table that a move has overwritten, in order."""

    copies: Array
    numbers: Array
    tally: Record


class Map(NamedTuple):
    """By place, or by two of them. The tables are symmetric."""

    places: Array
    loads: Array
    costs: Array
    roads: Array  # of `tour.layout.LEG`
    air: Array
    by_air: Array  # the nearest places
    by_road: Array


class Matching(NamedTuple):
    """The stops of all routes form one ring, with a copy of the depot between routes."""

    rates: Record  # these two are the tour search's
    fines: Fines
    terms: Record
    map: Map
    standing: Record
    legs: Array
    spots: Array
    routes: Array  # as the move so far leaves them
    kept_routes: Array
    ties: Array  # that have yet to be made
    waiting: Array  # customers who have neither a stop nor a flight
    berth: Record  # the best so far for one of them
    leg_journal: Journal
    spot_journal: Journal
    rng: Array
