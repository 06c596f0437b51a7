"""The records of the tour search. Times and costs are both measured in driving time."""

from typing import NamedTuple

from planners.search.general.layout import Array, Record, record

SPAN = 6  # the most legs of the order that one flight covers while searching
SHORT_SPAN = 3  # for a rough search, which is then about twice as quick
BARRIER = 1e7  # added where a flight would pass the depot; the tables are scaled far below it

#: An operation is a flight with the driving under it. It costs
#: time_rate × max(driving, flying) + road_rate × driving + air_rate × flying + the customer's `fee`.
#: For the wind, `drift` × the headway (see `general.caution`) counts against `max_flying` too. That leaves
#: out the `overhead` that each leg of a flight takes, however short it is.
RATES = record(
    "time_rate road_rate air_rate max_driving max_flying drift overhead total best_total cutoff",
    "size routes most_per_route span",  # the last is SPAN or SHORT_SPAN
    "drones",
)
PLACE = record("fee", "position", "depot")  # the fee is infinite for a place that no drone may serve

#: One position of the stretch of order being priced.
CELL = record(
    "label"  # least cost of getting here with the drone aboard
    " arrive leave"  # driving since the stretch began
    " back"  # the flying time to the cell being labelled
    " saving fee",  # of flying to this place instead
    "place",
)

#: A run of the present order, from `first` in steps of +1 or -1.
PIECE = record(integers="first length direction")

FORWARD, BACKWARD = range(2)  # rows of `Tour.labels`


class Tour(NamedTuple):
    """The order has SPAN copies of the depot at each end, and one between routes."""

    rates: Record
    places: Array
    road: Array
    air: Array
    neighbours: Array
    order: Array
    labels: Array  # least cost from the start to each position, and from there to the end
    cells: Array
    pieces: Array  # a move: the new order as pieces of the old, the first and last staying in place
    new_order: Array
    new_labels: Array
    best_order: Array
    rng: Array
