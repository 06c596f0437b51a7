"""Orders that breed with each other, as Python drives them."""

from collections.abc import Sequence

import numpy as np

from planners.interface import Budget
from planners.search.cooling import Cooling, cool
from planners.search.general.layout import Array, fill
from planners.search.tour.breeding import TURN, Stock, breed
from planners.search.tour.chain import MOVES_PER_ITERATION, TourChain, empty_model
from planners.search.tour.crossing import HOME, Family
from planners.search.tour.fleet import Fleet
from planners.search.tour.layout import SPAN
from planners.search.tour.model import TourModel
from planners.search.tour.room import Usage
from planners.search.tour.shifts import SHIFTS


class Herd:
    """One core's copy of the orders. Each may be a father, but only the `mothers` are improved.

    The fleet's usage is that of the first order.
    """

    best_objective = None  # its values are not the scenario's objective

    def __init__(self, chain: TourChain, orders: Array, fleet: Fleet, mothers: range) -> None:
        self._chain, self.mothers = chain, mothers
        turn, shifts = np.zeros(1, TURN), np.zeros(1, SHIFTS)
        fill(turn, first=mothers.start, stride=mothers.step)
        fill(shifts, hours=fleet.usage.hours.sum(), haste=fleet.haste)
        durations, values = np.zeros(chain.model.rates["routes"][0]), np.zeros(len(orders))
        self.stock = Stock(
            orders.copy(), values, _uses(orders), turn[0], _new_family(chain.model), shifts[0], durations
        )
        chain.restart(orders[0], drones=True)
        self.run(0, 0.0, 0.0)

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        """The temperatures stand for the price of losing variety."""
        breed(self._chain.tour, self.stock, iterations * MOVES_PER_ITERATION, (hottest + coldest) / 2)


def _new_family(model: TourModel) -> Family:
    size = len(model.sites)
    mother, father, child = np.zeros((3, size, 2), np.int32)
    return Family(mother, father, child, np.zeros(size, np.int32), np.zeros(2 * size, np.int32))


def _uses(orders: Array) -> Array:
    rings, uses = orders[:, HOME:-SPAN], np.zeros((orders.shape[1],) * 2, np.int16)
    np.add.at(uses, tuple(np.sort([rings, np.roll(rings, 1, axis=1)], axis=0)), 1)
    return uses


def compile_kernels() -> None:
    chain, fleet = TourChain(empty_model(), 0, 0), Fleet(1, Usage(np.zeros(1), np.zeros(1)))
    Herd(chain, chain.best[None], fleet, range(1))


def mothers_by_core(cores: int, count: int) -> list[range]:
    """Each of so many orders is a mother on one core, or on several if they are few."""
    stride = min(cores, count)
    return [range(core % stride, count, stride) for core in range(cores)]


def share_out(chains: Sequence[TourChain], orders: Array, fleet: Fleet) -> list[Herd]:
    shares = mothers_by_core(len(chains), len(orders))
    return [Herd(chain, orders, fleet, mothers) for chain, mothers in zip(chains, shares, strict=True)]


def improved(herds: Sequence[Herd], budget: Budget, until: float, variety: float) -> Array:
    """The orders after breeding up to that share of the budget, the best first."""
    count = len(herds[0].stock.orders)
    if count > 1:
        cool(herds, budget, until, Cooling(variety, variety))
    stocks = [
        min((herd.stock for herd in herds if row in herd.mothers), key=lambda stock: stock.values[row])
        for row in range(count)
    ]
    ranking = np.argsort([stock.values[row] for row, stock in enumerate(stocks)], kind="stable")
    return np.array([stocks[row].orders[row] for row in ranking])
