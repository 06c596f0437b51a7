"""`split`'s dynamic program once more for a finished route: with longer flights, and its choices kept."""

import math
from typing import NamedTuple

import numpy as np

from planners.search.general.caution import headway_times_length
from planners.search.general.layout import Array
from planners.search.tour.fines import fine_for_driving, fine_for_flying
from planners.search.tour.model import TourModel


class Operations(NamedTuple):
    """Positions along a route: a row for each end, and a column for each launch and drop before it."""

    places: Array  # by position
    start: Array
    drop: Array
    end: Array

    def driven(self, table: Array) -> Array:
        """The sum over the legs under each flight."""
        places = self.places
        legs = table[places[:-1], places[1:]].astype(float)
        so_far = np.concatenate([[0.0], np.cumsum(legs)])
        saving = np.concatenate([[0.0], legs[:-1] + legs[1:] - table[places[:-2], places[2:]], [0.0]])
        return np.asarray(so_far[self.end] - so_far[self.start] - saving[self.drop])

    def sides(self, air: Array) -> list[Array]:
        """Out, back, and straight from launch to landing."""
        pairs = (self.drop, self.start), (self.drop, self.end), (self.start, self.end)
        return [air[self.places[one], self.places[other]].astype(float) for one, other in pairs]


def _fines(model: TourModel, operations: Operations, driving: Array) -> Array:
    rates = model.rates[0]
    if rates["directed"]:
        variance = operations.driven(model.legs["variance"])
    else:
        variance = rates["leg_variance"] * driving**2 / np.maximum(operations.end - operations.start - 1, 1)
    launch, drop, landing = (
        operations.places[at] for at in (operations.start, operations.drop, operations.end)
    )
    flying = fine_for_flying(model.fines, rates, model.air, (launch, drop, landing))
    return np.asarray(flying + fine_for_driving(model.fines, rates, driving, variance))


def _costs(model: TourModel, operations: Operations, road: Array) -> Array:
    rates, driving = model.rates[0], operations.driven(road)
    out, back, straight = operations.sides(model.air)
    flying = out + back
    cost = rates["time_rate"] * np.maximum(driving, flying) + rates["road_rate"] * driving
    cost += rates["air_rate"] * flying + model.places["fee"][operations.places[operations.drop]]
    if rates["directed"]:
        cost += operations.driven(model.legs["toll"])
    if rates["fined"]:
        cost += _fines(model, operations, driving)
    length, across = flying - 2 * rates["overhead"], straight - rates["overhead"]
    headway = headway_times_length(length, across, abs(out - back)) / np.maximum(length, 1e-9)
    barred = (driving > rates["max_driving"]) | (flying + rates["drift"] * headway > rates["max_flying"])
    if not rates["round_trips"]:
        barred |= operations.end - operations.start == len(operations.places) - 1
    cost[barred | (operations.start == operations.drop)] = math.inf
    return np.asarray(cost)


def best_flights(model: TourModel, places: Array, span: int) -> list[tuple[int, int, int]]:
    """Positions of launch, drop and recovery."""
    rates, size, legs = model.rates[0], len(places), (places[:-1], places[1:])
    ends = np.arange(size)[:, None]
    start, drop = (np.maximum(ends - span + offsets, 0) for offsets in np.triu_indices(span, 1))
    road = model.legs["time"] if rates["directed"] else model.road
    cost = _costs(model, Operations(places, start, drop, ends), road)
    unflown = (rates["time_rate"] + rates["road_rate"]) * road[legs].astype(float)
    if rates["directed"]:
        unflown += model.legs["toll"][legs]
    labels, choices = np.zeros(size), np.zeros(size, int)
    for end in range(1, size):
        totals = labels[start[end]] + cost[end]
        choice = int(np.argmin(totals))
        labels[end], choices[end] = min((labels[end - 1] + unflown[end - 1], -1), (totals[choice], choice))
    flights, end = [], size - 1
    while end:
        if choices[end] >= 0:
            flights.append((int(start[end, choices[end]]), int(drop[end, choices[end]]), end))
        end = flights[-1][0] if choices[end] >= 0 else end - 1
    return flights[::-1]
