"""The orders for one size of fleet, and the terms on which they are searched."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planners.interface import Budget
from planners.search.cooling import Cooling, chain_count, cool
from planners.search.general.layout import Array
from planners.search.matching import model as matching_model
from planners.search.matching.chain import MatchingChain
from planners.search.matching.fleet import FittedFleet
from planners.search.matching.nursery import MatchingHerd, Nursery
from planners.search.referee import ROUGH, Entry, Referee
from planners.search.tour import herd
from planners.search.tour.chain import TourChain, one_per_core
from planners.search.tour.room import working_day

_FIRST_DAY = 0.95  # of a shift: the search's time leaves out a little
_SETTLE = 0.02, 0.0  # temperatures, for an order that is to be judged
_SETTLING = 0.3  # iterations per place


class Line:
    """Its orders have the best first. Each stage ends with a verdict, which corrects the terms."""

    def __init__(
        self,
        referee: Referee,
        routes: list[list[int]],
        fleet: FittedFleet,
        budget: Budget,
        streams: Iterator[int],
    ) -> None:
        self._referee, self._budget, self._streams = referee, budget, streams
        self.fleet = fleet
        self._model = matching_model.build(referee.problem, referee.model(routes, fleet, ROUGH))
        self._day = _FIRST_DAY * working_day(referee.problem) / self._model.tours.hop
        self.orders = np.arange(len(self._model.tours.sites), dtype=np.int32)[None]
        self._elders: list[Array] = []
        self.entries: list[Entry] = []  # the latest last

    def draw(self, iterations: int, until: float) -> None:
        """Add orders from heats of so many iterations, up to that share of the budget."""
        chains, seed = self._chains(), self._budget.request.seed
        nurseries = [
            Nursery(tour, chain, iterations, seed, next(self._streams))
            for tour, chain in zip(self._tours(), chains, strict=True)
        ]
        cool(nurseries, self._budget, until, Cooling(1.0, 1.0))
        drawn = sorted((heat for nursery in nurseries for heat in nursery.drawn), key=lambda heat: heat[0])
        self.orders = np.array([*(order for _, order in drawn), *self.orders] or self._elders[-1:])
        self._judge_order(chains[0], self.orders[0])

    def breed(self, kept: int, variety: float, until: float) -> None:
        """Only so many go on."""
        chains, orders = self._chains(), self.orders[:kept]
        shares = herd.mothers_by_core(len(chains), len(orders))
        herds = [
            MatchingHerd(tour, chain, orders, self.fleet, mothers)
            for tour, chain, mothers in zip(self._tours(), chains, shares, strict=True)
        ]
        self.orders = herd.improved(herds, self._budget, until, variety)
        self._judge_order(chains[0], self.orders[0])

    def vary(self, rank: int, cooling: Cooling, until: float) -> None:
        """Anneal the order of that rank on each core."""
        chains = self._chains()
        for chain in chains:
            chain.restart(self.orders[rank % len(self.orders)])
        cool(chains, self._budget, until, cooling)
        self._judge(min(chains, key=lambda chain: chain.total))

    def retire(self) -> None:
        """Set the orders aside until they `reunite`."""
        self._elders, self.orders = [*self.orders, *self._elders], self.orders[:0]

    def reunite(self) -> None:
        self.orders = np.array([*self.orders, *self._elders])

    def _chains(self) -> list[MatchingChain]:
        """At the referee's present prices."""
        self._model = self._model._replace(tours=self._referee.priced(self._model.tours))
        seed, cores = self._budget.request.seed, chain_count(self._budget)
        chains = [MatchingChain(self._model, seed, next(self._streams)) for _ in range(cores)]
        for chain in chains:
            chain.set_terms(day=self._day, haste=self.fleet.haste, tail=self.fleet.tail)
        return chains

    def _tours(self) -> list[TourChain]:
        return one_per_core(self._model.tours, self._budget, self._streams)

    def _judge_order(self, chain: MatchingChain, order: Array) -> None:
        chain.restart(order)
        chain.run(math.ceil(_SETTLING * len(order)), *_SETTLE)
        self._judge(chain)

    def _judge(self, chain: MatchingChain) -> None:
        plan = chain.plan(self._referee.legend)
        entry = self._referee.judge(plan, replace(self.fleet, routes=len(plan.routes)))
        self.entries.append(entry)
        self.fleet = replace(self.fleet, usage=entry.fleet.usage, haste=entry.fleet.haste)
        if entry.promise < math.inf and (hours := entry.fleet.usage.hours.sum()):
            self._day = chain.time / hours
