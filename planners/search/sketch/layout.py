"""The records of the sketch search."""

from typing import NamedTuple

from planners.search.general.layout import Array, Record, record

#: A stop, and the customer who is flown over the leg that leaves it, or `NONE`. Timing fills in the `turn`.
CELL = record(integers="stop drop turn")
#: When a stop is served: before the drone is recovered, between that and the next launch, or after both.
SERVES_FIRST, SERVES_BETWEEN, SERVES_LAST = range(3)

LEG = record(
    "cost time distance flying air"  # the time and distance of a drone between the same two sites
)
CUSTOMER = record(
    "demand service ready due opens upwind"
    " drop"  # a drone's time at the door
    " reach"  # the longest flight that may serve it; negative if none may
)
TERMS = record(
    "per_route per_load_distance per_flight per_air launch_time recovery_time"
    " endurance"  # the longest that a drone may be away, if waiting drains it
    " headwind capacity range shift opening closing tolerance allowed_loss scale",
    flags="hard_windows steady_wind round_trips",
)
#: `strain` sums the broken limits at their first prices, and annealing charges `dearness` times that.
STANDING = record(
    "cost strain dearness trial_cost trial_strain best_promise",
    "size trial_size best_size"  # in legs
    " moved other_moved",  # legs of the trial whose flights may be better off elsewhere, or -1
)


class Sketch(NamedTuple):
    """Cells run from the depot to the depot, with a copy of it between routes. A route may be empty."""

    terms: Record
    prices: Record
    customers: Array
    legs: Array
    standing: Record
    cells: Array
    trial: Array
    best: Array
    rng: Array
