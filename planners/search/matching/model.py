"""The problem that the matching search solves, and whether it is a fair picture of a scenario."""

import math
from typing import NamedTuple

import numpy as np

from planners.search.general.layout import Array, fill
from planners.search.general.problem import Problem, time_is_free
from planners.search.matching.layout import TERMS, Map
from planners.search.tour import chain as tour
from planners.search.tour import model as tour_model
from planners.search.tour.crossing import HOME
from planners.search.tour.layout import LEG, SPAN
from planners.search.tour.model import TourModel, nearest_places

_BY_AIR, _BY_ROAD = 20, 16  # neighbours
#: Times the pace that gusts add. The longest days have gusts, and from the quarter that a route likes least.
_GUSTS_OF_A_LONG_DAY = 1.5


class MatchingModel(NamedTuple):
    tours: TourModel  # whose places and rates it shares
    map: Map
    terms: Array  # without a shift


def suits(problem: Problem) -> bool:
    """What the tour search splits, with free time, roads that are the same both ways, and any range."""
    if not (tour_model.suits(problem) and tour_model.splits(problem) and time_is_free(problem)):
        return False
    return bool(problem.vehicles["range"][0] == math.inf and not tour_model.is_directed(problem))


def build(problem: Problem, tours: TourModel) -> MatchingModel:
    """The tours' model must have no haste."""
    vehicle, one_way = problem.vehicles[0], tour_model.directed(problem, tours).legs
    roads = np.zeros(one_way.shape, LEG)
    fill(roads, **{name: (one_way[name] + one_way[name].T) / 2 for name in LEG.names or ()})
    costs = (tours.rates["road_rate"][0] * roads["time"] + roads["toll"]).astype(np.float32)
    terms = np.zeros(1, TERMS)
    fill(
        terms,
        day=math.inf,
        tail=1.0,
        stretch=1 + _GUSTS_OF_A_LONG_DAY * vehicle["gust_pace"] * vehicle["speed"],
        handling=(vehicle["launch_time"] + vehicle["recovery_time"]) / tours.hop,
    )
    loads = problem.sites["demand"][tours.sites] * ~tours.places["depot"] / vehicle["capacity"]
    return MatchingModel(tours, _map_of(tours, loads, costs, roads), terms)


def empty_model() -> MatchingModel:
    """Of depots only."""
    tours, terms = tour.empty_model(), np.zeros(1, TERMS)
    fill(tours.rates, routes=2)
    fill(tours.places, depot=True, fee=math.inf)
    fill(terms, day=math.inf)
    loads, roads = np.zeros(len(tours.sites)), np.zeros(tours.road.shape, LEG)
    return MatchingModel(tours, _map_of(tours, loads, tours.road, roads), terms)


def _map_of(tours: TourModel, loads: Array, costs: Array, roads: Array) -> Map:
    ring = range(HOME, len(tours.sites) - SPAN)
    by_air, by_road = nearest_places(tours.air, ring, _BY_AIR), nearest_places(tours.road, ring, _BY_ROAD)
    return Map(tours.places, loads, costs, roads, tours.air, by_air, by_road)
