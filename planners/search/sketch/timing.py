"""When a trial's customers are served, with each stop's tasks taken in the order they become possible."""

import math
from typing import NamedTuple

from planners.search.general.layout import NONE, Record
from planners.search.sketch.layout import SERVES_BETWEEN, SERVES_FIRST, SERVES_LAST, Sketch
from scenarios.jit import inline
from scenarios.sites import DEPOT

_ABOARD = -math.inf


class Day(NamedTuple):
    """So far. The last two count over all routes."""

    clock: float  # the driver is free
    away: float  # the drone left
    back: float  # it is ready to be recovered, or `_ABOARD`
    overtime: float
    loss: float  # of service level, in customers


@inline
def _meet(k: Sketch, customer: Record, arrival: float) -> tuple[float, float, float]:
    """When service begins, its overtime and its loss. As `general.timing`, a hard window is charged once."""
    begin = max(arrival, customer.opens)
    if k.terms.hard_windows:
        return min(begin, customer.due), max(0.0, begin - customer.due), 0.0
    outside = min(max(begin - customer.due, customer.ready - begin, 0.0) * (1 / k.terms.tolerance), 1.0)
    return begin, 0.0, outside**5


@inline
def _serve(k: Sketch, day: Day, stop: int) -> Day:
    begin, late, loss = _meet(k, k.customers[stop], day.clock)
    return Day(begin + k.customers[stop].service, day.away, day.back, day.overtime + late, day.loss + loss)


@inline
def _recover(k: Sketch, day: Day) -> Day:
    clock = day.clock if day.back == _ABOARD else max(day.clock, day.back) + k.terms.recovery_time
    return Day(clock, day.away, _ABOARD, day.overtime, day.loss)


@inline
def _take_off(k: Sketch, cell: Record, landing: int, clock: float) -> float:
    """As soon as possible, but not so soon that the drone would run down waiting for its window."""
    customer = k.customers[cell.drop]
    hold = customer.opens + customer.drop + k.legs[cell.drop, landing].flying - k.terms.endurance
    return max(clock + k.terms.launch_time, hold)


@inline
def _launch(k: Sketch, day: Day, cell: Record, landing: int, away: float) -> Day:
    customer = k.customers[cell.drop]
    begin, late, loss = _meet(k, customer, away + k.legs[cell.stop, cell.drop].flying)
    back = begin + customer.drop + k.legs[cell.drop, landing].flying
    return Day(away, away, back, day.overtime + late, day.loss + loss)


@inline
def _work(k: Sketch, day: Day, cell: Record, following: int) -> Day:
    """All tasks at a customer's stop."""
    here, endurance = k.customers[cell.stop], k.terms.endurance
    done = max(day.clock, here.opens) + here.service
    if here.opens <= max(day.clock, day.back) and done <= max(day.back, day.away + endurance):
        cell.turn, day = SERVES_FIRST, _recover(k, _serve(k, day, cell.stop))
    else:
        cell.turn, day = SERVES_BETWEEN, _recover(k, day)
        if cell.drop != NONE and day.clock < here.opens:
            meeting = here.opens + here.service + k.legs[cell.stop, following].time
            away = max(_take_off(k, cell, following, day.clock), meeting - endurance)
            if away <= here.opens:
                cell.turn = SERVES_LAST
                return _serve(k, _launch(k, day, cell, following, away), cell.stop)
        day = _serve(k, day, cell.stop)
    if cell.drop == NONE:
        return day
    return _launch(k, day, cell, following, _take_off(k, cell, following, day.clock))


@inline
def _start(k: Sketch, cell: Record, following: int) -> float:
    """Of a route: as late as delays nobody on its first leg."""
    start = k.customers[following].opens - k.legs[DEPOT, following].time
    if cell.drop != NONE:
        start = (
            min(start, k.customers[cell.drop].opens - k.legs[DEPOT, cell.drop].flying) - k.terms.launch_time
        )
    return max(start, k.terms.opening)


@inline
def strain_of_times(k: Sketch, most: float) -> float:
    """From windows, shifts and the service level. It stops early once it is more than `most`."""
    terms, prices, day, start = k.terms, k.prices, Day(0.0, 0.0, _ABOARD, 0.0, 0.0), 0.0
    for at in range(k.standing.trial_size):
        cell, following = k.trial[at], k.trial[at + 1].stop
        if cell.stop != DEPOT:
            day = _work(k, day, cell, following)
        else:
            start = _start(k, cell, following)
            day = Day(start, start, _ABOARD, day.overtime, day.loss)
            if cell.drop != NONE:
                day = _launch(k, day, cell, following, _take_off(k, cell, following, start))
        day = Day(day.clock + k.legs[cell.stop, following].time, day.away, day.back, day.overtime, day.loss)
        if following == DEPOT:
            late = max(0.0, _recover(k, day).clock - min(start + terms.shift, terms.closing))
            day = Day(start, start, _ABOARD, day.overtime + late, day.loss)
        if prices.overtime * day.overtime > most:
            break
    return prices.overtime * day.overtime + prices.shortfall * max(0.0, day.loss - terms.allowed_loss)
