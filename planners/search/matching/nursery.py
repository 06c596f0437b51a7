"""Drawing orders from scratch, and breeding them, as Python drives the matching search."""

from collections.abc import Iterator

import numpy as np

from planners.search.cooling import Cooling
from planners.search.general.layout import Array
from planners.search.matching.breeding import breed
from planners.search.matching.chain import MOVES_PER_ITERATION, MatchingChain
from planners.search.matching.model import empty_model
from planners.search.tour.chain import TourChain
from planners.search.tour.fleet import Fleet
from planners.search.tour.herd import Herd
from planners.search.tour.room import Usage

_SHORTEN, _HEAT = Cooling(1.0, 0.2), Cooling(0.7, 0.05)
_SHORTENING = 0.5  # its iterations, against those of the heat; each of them is far quicker
_STEPS = 6  # of either cooling


class Nursery:
    """Runs one heat of so many iterations after another, each from a shuffled order."""

    best_objective = None

    def __init__(
        self, tour: TourChain, chain: MatchingChain, iterations: int, seed: int, stream: int
    ) -> None:
        self._tour, self._chain, self._step = tour, chain, max(1, iterations // _STEPS)
        self._rng, self._credit, self._work = np.random.default_rng([seed % 2**64, stream]), 0, self._heats()
        self.drawn: list[tuple[float, Array]] = []  # totals and orders

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        self._credit += iterations
        while self._credit > 0:
            self._credit -= next(self._work)

    def _heats(self) -> Iterator[int]:
        """Yields the iterations done, now and then."""
        tour, chain = self._tour, self._chain
        parts = [(step / _STEPS, (step + 1) / _STEPS) for step in range(_STEPS)]
        while True:
            tour.shuffle(self._rng)
            for part in parts:
                tour.run(int(_SHORTENING * self._step) + 1, *_SHORTEN.part(*part))
            chain.restart(tour.best)
            for part in parts:
                yield self._step
                chain.run(self._step, *_HEAT.part(*part))
            self.drawn.append((chain.total, chain.order))


class MatchingHerd(Herd):
    def __init__(
        self, tour: TourChain, chain: MatchingChain, orders: Array, fleet: Fleet, mothers: range
    ) -> None:
        self._mender = chain
        super().__init__(tour, orders, fleet, mothers)

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        mender, moves = self._mender, iterations * MOVES_PER_ITERATION
        breed(mender.matching, self._chain.tour, self.stock, mender.labels, moves, (hottest + coldest) / 2)


def compile_kernels() -> None:
    chain = MatchingChain(empty_model(), 0, 0)
    tour, fleet = TourChain(chain.model.tours, 0, 0), Fleet(1, Usage(np.zeros(1), np.zeros(1)))
    MatchingHerd(tour, chain, tour.best[None], fleet, range(1))
    chain.restart(chain.order)
    chain.run(0, 0.0, 0.0)
