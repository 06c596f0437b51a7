"""One chain of the tour search as Python drives it, and the plan its best order stands for."""

import math
from itertools import pairwise

import numpy as np

from planners.rng import new_rng
from planners.search.general.caution import headway_times_length
from planners.search.general.convert import Legend
from planners.search.general.layout import Array, fill
from planners.search.tour.anneal import anneal
from planners.search.tour.layout import CELL, PIECE, PLACE, RATES, SPAN, Tour
from planners.search.tour.model import TourModel
from scenarios.plan import Plan, Route, Sortie, Stop

_MOVES_PER_ITERATION = 50  # about the work of one iteration of the general search
_FINAL_SPAN = 12


class TourChain:
    best_objective = None  # its totals are not the scenario's objective

    def __init__(self, model: TourModel, seed: int, stream: int) -> None:
        self.model = model
        self._rng = new_rng(seed, stream)
        self.restart(np.arange(len(model.sites), dtype=np.int32), drones=False)

    def restart(self, order: Array, drones: bool) -> None:
        """Go on from an order, with or without flights in the price, and forget the best."""
        model, size = self.model, len(order)
        rates, places = model.rates.copy(), model.places.copy()
        fill(rates, drones=drones, best_total=math.inf, cutoff=model.rates["cutoff"] if drones else math.inf)
        places["position"][order] = np.arange(size)
        self._tour = Tour(
            rates=rates[0],
            places=places,
            road=model.road,
            air=model.air,
            neighbours=model.neighbours,
            order=order.copy(),
            labels=np.zeros((2, size)),
            cells=np.zeros(size + 8 * SPAN, CELL),
            pieces=np.zeros(5, PIECE),
            new_order=order.copy(),
            new_labels=np.zeros((2, size)),
            best_order=order.copy(),
            rng=self._rng,
        )
        self.run(0, 0.0, 0.0)

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        anneal(self._tour, iterations * _MOVES_PER_ITERATION, hottest, coldest)

    @property
    def best(self) -> Array:
        return self._tour.best_order

    @property
    def best_total(self) -> float:
        return float(self._tour.rates["best_total"])

    @property
    def current(self) -> Array:
        return self._tour.order

    @property
    def current_total(self) -> float:
        return float(self._tour.rates["total"])


def compile_kernels() -> None:
    """Anneal a tour of depots only."""
    size = 2 * SPAN + 1
    table, rates = np.zeros((size, size), np.float32), np.zeros(1, RATES)
    rates["size"] = size
    sites, neighbours = np.zeros(size, int), np.zeros((size, 1), np.int32)
    TourChain(
        TourModel(sites, rates, np.zeros(size, PLACE), table, table, neighbours, 1.0, False, False), 0, 0
    )


def to_plan(legend: Legend, model: TourModel, order: Array, span: int = _FINAL_SPAN) -> Plan:
    depots = np.flatnonzero(model.places["depot"][order]).tolist()
    vehicle, ids = next(iter(legend.settings.vehicles)), legend.sites.ids
    routes: list[Route] = []
    sorties = []
    for first, last in pairwise(depots):
        if last == first + 1:
            continue
        places = order[first : last + 1]
        flights = _best_flights(model, places, span) if model.splits else []
        driven = np.setdiff1d(np.arange(len(places)), [flown for _, flown, _ in flights]).tolist()
        stop = {position: Stop(len(routes), number) for number, position in enumerate(driven)}
        names = [ids[site] for site in model.sites[places]]
        sorties += [Sortie(stop[start], (names[flown],), stop[end]) for start, flown, end in flights]
        routes.append(Route(vehicle, tuple(names[position] for position in driven)))
    return Plan(tuple(routes), tuple(sorties))


def _best_flights(model: TourModel, places: Array, span: int) -> list[tuple[int, int, int]]:
    """Positions of launch, drop and recovery: `split`'s program with longer flights, and its choices kept."""
    rates, size = model.rates[0], len(places)
    legs = model.road[places[:-1], places[1:]].astype(float)
    driven = np.concatenate([[0.0], np.cumsum(legs)])
    saving = np.concatenate([[0.0], legs[:-1] + legs[1:] - model.road[places[:-2], places[2:]], [0.0]])
    starts, drops = np.triu_indices(span, 1)
    ends = np.arange(size)[:, None]
    start, drop = np.maximum(ends - span + starts, 0), np.maximum(ends - span + drops, 0)
    driving = driven[ends] - driven[start] - saving[drop]
    out, back, straight = (
        model.air[places[one], places[other]].astype(float)
        for one, other in ((drop, start), (drop, ends), (start, ends))
    )
    flying = out + back
    cost = rates["time_rate"] * np.maximum(driving, flying) + rates["road_rate"] * driving
    cost += rates["air_rate"] * flying + model.places["fee"][places[drop]]
    length, across = flying - 2 * rates["overhead"], straight - rates["overhead"]
    headway = headway_times_length(length, across, abs(out - back)) / np.maximum(length, 1e-9)
    flying += rates["drift"] * headway
    barred = (driving > rates["max_driving"]) | (flying > rates["max_flying"]) | (start == drop)
    cost[barred | ((ends - start == size - 1) & (not model.round_trips))] = math.inf
    labels, choices = np.zeros(size), np.zeros(size, int)
    for end in range(1, size):
        totals = labels[start[end]] + cost[end]
        choice = int(np.argmin(totals))
        plain = labels[end - 1] + (rates["time_rate"] + rates["road_rate"]) * legs[end - 1]
        labels[end], choices[end] = min((plain, -1), (totals[choice], choice))
    flights, end = [], size - 1
    while end:
        if choices[end] >= 0:
            flights.append((int(start[end, choices[end]]), int(drop[end, choices[end]]), end))
        end = flights[-1][0] if choices[end] >= 0 else end - 1
    return flights[::-1]
