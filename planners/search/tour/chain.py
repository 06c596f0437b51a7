"""One chain of the tour search as Python drives it, and the plan its best order stands for."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from planners.interface import Budget
from planners.rng import new_rng
from planners.search.cooling import chain_count
from planners.search.general.convert import Legend
from planners.search.general.layout import Array, fill
from planners.search.tour.anneal import anneal
from planners.search.tour.final_split import best_flights
from planners.search.tour.layout import CELL, PIECE, PLACE, RATES, SPAN, Tour
from planners.search.tour.model import TourModel
from scenarios.plan import Plan, Route, Sortie, Stop

MOVES_PER_ITERATION = 50  # about the work of one iteration of the general search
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
        labels = np.zeros((4 if rates["directed"] else 2, size))
        self.tour = Tour(
            rates=rates[0],
            places=places,
            road=model.road,
            air=model.air,
            legs=model.legs,
            fines=model.fines,
            neighbours=model.neighbours,
            order=order.copy(),
            labels=labels,
            cells=np.zeros(size + 8 * SPAN, CELL),
            pieces=np.zeros(5, PIECE),
            new_order=order.copy(),
            new_labels=labels.copy(),
            best_order=order.copy(),
            rng=self._rng,
        )
        self.run(0, 0.0, 0.0)

    def shuffle(self, rng: np.random.Generator) -> None:
        """Go on from the customers in random order, without flights. Each route keeps its size."""
        order = self.best.copy()
        customers = ~self.model.places["depot"][order]
        order[customers] = rng.permutation(order[customers])
        self.restart(order, drones=False)

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        anneal(self.tour, iterations * MOVES_PER_ITERATION, hottest, coldest)

    @property
    def best(self) -> Array:
        return self.tour.best_order

    @property
    def best_total(self) -> float:
        return float(self.tour.rates["best_total"])

    @property
    def current(self) -> Array:
        return self.tour.order

    @property
    def current_total(self) -> float:
        return float(self.tour.rates["total"])


def one_per_core(model: TourModel, budget: Budget, streams: Iterator[int]) -> list[TourChain]:
    return [TourChain(model, budget.request.seed, next(streams)) for _ in range(chain_count(budget))]


def empty_model() -> TourModel:
    """Of depots only."""
    size = 2 * SPAN + 1
    table, rates = np.zeros((size, size), np.float32), np.zeros(1, RATES)
    rates["size"] = size
    sites, neighbours = np.zeros(size, int), np.zeros((size, 1), np.int32)
    return TourModel(sites, rates, np.zeros(size, PLACE), table, table, neighbours, 1.0, False)


def compile_kernels() -> None:
    TourChain(empty_model(), 0, 0)


def to_plan(legend: Legend, model: TourModel, order: Array, span: int = _FINAL_SPAN) -> Plan:
    depots = np.flatnonzero(model.places["depot"][order]).tolist()
    vehicle, ids = next(iter(legend.settings.vehicles)), legend.sites.ids
    routes: list[Route] = []
    sorties = []
    for first, last in pairwise(depots):
        if last == first + 1:
            continue
        places = order[first : last + 1]
        flights = best_flights(model, places, span) if model.splits else []
        driven = np.setdiff1d(np.arange(len(places)), [flown for _, flown, _ in flights]).tolist()
        stop = {position: Stop(len(routes), number) for number, position in enumerate(driven)}
        names = [ids[site] for site in model.sites[places]]
        sorties += [Sortie(stop[start], (names[flown],), stop[end]) for start, flown, end in flights]
        routes.append(Route(vehicle, tuple(names[position] for position in driven)))
    return Plan(tuple(routes), tuple(sorties))
