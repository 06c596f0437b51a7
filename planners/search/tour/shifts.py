"""What an order owes for routes that overrun their shifts, or leave them unused."""

from planners.search.general.layout import Array, Record, record
from planners.search.tour.anneal import price_afresh
from planners.search.tour.fleet import FIRST_HASTE, STIFFNESS
from planners.search.tour.layout import FORWARD, SPAN, Tour
from scenarios.jit import inline, relay

_NUDGE = 1e-3  # on the price of time

#: `hours` is how many shifts one known order fills, and `day` is one shift in the tour's time. Both are 0 if
#: there is no shift. `haste` is as in `room.Room`.
SHIFTS = record("hours day haste")


@inline
def _add_costs(t: Tour, by_route: Array, factor: float) -> None:
    route, reached = 0, 0.0
    for position in range(SPAN, t.rates.size - SPAN + 1):
        if t.places[t.order[position]].depot:
            by_route[route] += factor * (t.labels[FORWARD, position] - reached)
            route, reached = route + 1, t.labels[FORWARD, position]


@relay
def _time_routes(t: Tour, durations: Array) -> None:
    """A route's cost rises with the price of time by its duration. Spoils the labels and the total."""
    for route in range(len(durations)):
        durations[route] = 0.0
    _add_costs(t, durations, -1 / _NUDGE)
    rate = t.rates.time_rate
    t.rates.time_rate = rate + _NUDGE
    price_afresh(t)
    t.rates.time_rate = rate
    _add_costs(t, durations, 1 / _NUDGE)


@relay
def measure_shift(t: Tour, shifts: Record, durations: Array) -> None:
    """By the order whose `hours` are known, since the tour's time leaves out handling and margins."""
    if shifts.hours:
        _time_routes(t, durations)
        shifts.day = durations.sum() / shifts.hours


@relay
def surcharge(t: Tour, shifts: Record, durations: Array) -> float:
    """Never negative. The total's flat price of time is right only for a route that just fills its shift.

    As in `Fleet.cost_of_fitting`, it rises steeply with the hours, and no low haste makes an overrun free.
    """
    if not shifts.day:
        return 0.0
    _time_routes(t, durations)
    owed = 0.0
    for duration in durations:
        hours = duration / shifts.day
        owed += shifts.haste * ((hours**STIFFNESS - 1) / STIFFNESS - hours + 1)
        owed += FIRST_HASTE * max(0.0, hours - 1)
    return owed * shifts.day
