"""What stands in for shifts and capacities in the tour search, which knows neither."""

import math
from typing import NamedTuple

from planners.search.general.layout import UNLIMITED, Array, State
from planners.search.general.problem import Problem

FULL = 0.97  # of a limit
_PLAY = 1.1  # room per customer, below which few moves between routes are possible
FEW_ROUTES = 4
TIGHT_HOURS = 0.85  # of the shifts
_SQUEEZE = 1.2  # the most hours, against the shifts, that less waiting for drones may bring within them
_HASTE = 0.25


class Room(NamedTuple):
    customers: int  # on one route
    haste: float = 0.0  # the price of waiting for a drone, as a share of the price of driving


class Usage(NamedTuple):
    """By route, as shares of the limits."""

    hours: Array
    bulk: Array  # load or distance, whichever is tighter over all routes


def working_day(problem: Problem) -> float:
    return float(min(problem.vehicles["shift"][0], problem.rules["closing"][0] - problem.rules["opening"][0]))


def usage_of(problem: Problem, state: State) -> Usage:
    vehicle, routes = problem.vehicles[0], state.routes[state.routes["used"]]
    hours = routes["end"] - routes["start"] + vehicle["time_margin"] * routes["end_spread"]
    bulk = max(routes["load"] / vehicle["capacity"], routes["distance"] / vehicle["range"], key=sum)
    return Usage(hours / working_day(problem), bulk)


def room_per_route(problem: Problem, state: State, flies: bool, fewer: bool) -> Room | None:
    """Judged by the routes of a solution; None if they are too tight.

    Much of a day with drones is waiting, which may cost nothing. So where a few shifts are all that is
    tight, waiting gets a price instead.
    """
    count, customers = int(state.routes["used"].sum()), len(problem.sites) - 1
    if count == 1:
        return Room(UNLIMITED)
    usage = usage_of(problem, state)
    hours, bulk = usage.hours.sum(), usage.bulk.sum()
    room = int(min(UNLIMITED, FULL * customers / max(hours, bulk, 1e-9)))
    if flies and count <= FEW_ROUTES:
        for fleet in range(count - fewer, count + 1):
            if TIGHT_HOURS * fleet < hours < _SQUEEZE * fleet and bulk * _PLAY <= FULL * fleet:
                return Room(max(room, math.ceil(_PLAY * customers / fleet)), _HASTE)
    return Room(room) if room * count >= _PLAY * customers else None
