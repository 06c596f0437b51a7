"""One chain on sampled days, as Python drives it."""

from typing import NamedTuple

import numpy as np

from planners.risk.sampled import layout
from planners.risk.sampled.anneal import anneal
from planners.risk.sampled.layout import BLOCK, Days, Table
from planners.search.general.chain import Chain
from planners.search.general.layout import Array, State, fill
from planners.search.general.problem import Problem


class Brief(NamedTuple):
    """What a search on sampled days is asked."""

    plain: Problem
    guide: Problem  # proposes the candidates
    variants: Array  # of the guide's vehicles, with other margins
    tail_weight: float  # deviations added to the mean objective
    keeps_limits: bool  # those of the guide; otherwise only the days judge batteries, windows and shifts


class Estimate(NamedTuple):
    mean: float
    deviation: float
    risk: float


class SampledChain(Chain):
    """Needs to `meet` some days before it can run."""

    def __init__(self, brief: Brief, most_days: int, seed: int, stream: int) -> None:
        super().__init__(brief.guide._replace(vehicles=brief.guide.vehicles.copy()), seed, stream)
        self._brief, self._standing = brief, np.zeros(1, layout.STANDING)
        fill(self._standing, tail_weight=brief.tail_weight, keeps_limits=brief.keeps_limits)
        self._outcomes = np.zeros((brief.guide.routes, 2, layout.OUTCOME_ROWS, most_days), np.float32)
        self._verdicts = np.zeros((2, 2, most_days), np.float32)
        self._flights = np.zeros((len(brief.guide.sites), layout.FLIGHT_ROWS, BLOCK), np.float32)

    def meet(self, start: State, days: Days, target: float = 1.0) -> Estimate:
        """Go on from a solution on other days, and forget the best. Returns how it does on them."""
        self._take(start)
        plain = self._brief.plain
        fill(self._standing, target=target)
        self._table = Table(
            plain=self._search._replace(
                rules=plain.rules[0], sites=plain.sites, vehicles=plain.vehicles, periods=plain.periods
            ),
            days=days,
            standing=self._standing[0],
            played=np.zeros(len(start.routes), layout.PLAYED),
            outcomes=self._outcomes,
            verdicts=self._verdicts,
            totals=np.zeros((layout.OUTCOME_ROWS, BLOCK), np.float32),
            flights=self._flights,
            launched_in=np.zeros(len(start.sorties), np.int64),
            sums=np.zeros(layout.SUMS, layout.RUNNING_SUMS),
            spare=np.zeros(BLOCK, np.float32),
        )
        self.run(0, 0.0, 0.0)
        return Estimate(*self._standing[list(Estimate._fields)][0].item())

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        scale = float(self.problem.rules["scale"][0])
        heat = hottest * scale, coldest * scale
        anneal(self._search, self._table, self._memory, self._brief.variants, iterations, heat)

    def longest_days(self, share: float) -> Array:
        """By route in use: the duration that it outlasts on that share of the days, failed ones aside."""
        table, routes = self._table, self.current.routes
        count, used = table.days.figures["count"], np.flatnonzero(routes["used"])
        failed = table.verdicts[table.standing["side"], layout.FAILED, :count]
        weights = table.days.sky[layout.WEIGHT] * (1 - failed) / count
        ends = table.outcomes[used, table.played["side"][used], layout.END, :count]
        latest_first = np.argsort(-ends, axis=1)
        beyond = np.minimum((np.cumsum(weights[latest_first], axis=1) < share).sum(axis=1), count - 1)
        rows = np.arange(len(used))
        return ends[rows, latest_first[rows, beyond]] - routes["start"][used]

    def price_risk(self, price: float, thrift: float) -> None:
        """The price is of risk beyond the target. For `thrift` see `layout.STANDING`."""
        self._prices["overrisk"], self._standing["thrift"] = price / (1 + thrift), thrift

    @property
    def excess(self) -> float:
        """The current solution's risk, as a multiple of the target."""
        return float(self._standing["risk"][0] / self._standing["target"][0])
