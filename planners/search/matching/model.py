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
from planners.search.tour.model import TourModel

_BY_AIR, _BY_ROAD = 20, 16  # neighbours
#: Times the pace that gusts add. The longest days have gusts, and from the quarter that a route likes least.
_GUSTS_OF_A_LONG_DAY = 1.5


class MatchingModel(NamedTuple):
    tours: TourModel  # whose places and rates it shares
    map: Map
    terms: Array  # without a shift

    def fined_as(self, tours: TourModel) -> "MatchingModel":
        """At the prices of another model of the same routes."""
        fines = {name: getattr(tours, name) for name in ("driving_fines", "hold_up_fines", "flying_fines")}
        return self._replace(tours=tours, map=self.map._replace(**fines))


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
        round_trips=tours.round_trips,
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
    return Map(
        places=tours.places,
        loads=loads,
        costs=costs,
        roads=roads,
        air=tours.air,
        by_air=_nearest(tours.air, _BY_AIR),
        by_road=_nearest(tours.road, _BY_ROAD),
        driving_fines=tours.driving_fines,
        hold_up_fines=tours.hold_up_fines,
        flying_fines=tours.flying_fines,
    )


def _nearest(table: Array, count: int) -> Array:
    """Among the places of the ring."""
    apart = table.copy()
    np.fill_diagonal(apart, math.inf)
    ranking = np.argsort(apart[:, HOME:-SPAN], axis=1, kind="stable")
    return HOME + ranking[:, : min(count, ranking.shape[1] - 1)]
