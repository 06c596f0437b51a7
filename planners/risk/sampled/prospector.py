"""A chain that keeps changing its days, so that it cannot fit them, and audits its finds on many more."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.risk.frontier import undominated
from planners.risk.sampled.chain import Brief, SampledChain
from planners.risk.sampled.days import Sampler
from planners.risk.sampled.layout import Days
from planners.search.general.chain import copy_of
from planners.search.general.layout import SOFT_LIMITS, Record, State

_BLUR = 0.6
_DEARNESS = 0.01, 1000.0  # of risk, against its first price: the least and the most
_MOMENTUM, _LONGEST_STRIDE = 1.6, 8.0  # of the steering, while it keeps its direction
_INSISTENCE, _RUNAWAY = 4.0, 30.0  # factors on the price
_NEAR = 0.3  # in typical moves: a find this close to the best gets a full audit
_HOPELESS = 1.6  # times the target: an audit stops here
_WAYWARD = 1.3  # times the target: steering alone is too slow to come back from here
_MEMORY = 0.85  # of the correction, from one set of days to the next
_WIDEST_CORRECTION = 5.0


class Find(NamedTuple):
    value: float
    risk: float
    state: State

    @property
    def objective_and_risk(self) -> tuple[float, float]:
        return self.value, self.risk


class Pace(NamedTuple):
    days: int  # in a set
    iterations: int  # on each set
    thrift: float  # see `layout.STANDING`
    steering: float  # of the price of risk, after each set
    price_share: float = 1.0  # of that price, which is charged


def leader(finds: Sequence[Find], target: float) -> Find:
    """The best within the target, or else the safest."""
    return min(finds, key=lambda f: (max(f.risk, target), f.value))


def most_promising(finds: Sequence[Find], target: float, price: float) -> Find:
    """A find that is a little too risky can be a better start than the leader."""
    near = [find for find in finds if find.risk <= _HOPELESS * target] or [leader(finds, target)]
    return min(near, key=lambda f: f.value + price * max(0.0, f.risk - target))


def is_sound(score: Record, keeps_limits: bool) -> bool:
    """Whether it keeps the limits that the days do not judge."""
    limits = [*SOFT_LIMITS.split(), "shortfall"] if keeps_limits else ["overload", "overrange"]
    return not any(score[name] for name in ("broken", *limits))


class Prospector:
    """Needs a find, from `audit`, and then a `restart` before it can run."""

    best_objective = None  # only the simulator's figures are reported

    def __init__(
        self, brief: Brief, sampler: Sampler, audits: Sequence[Days], seed: int, stream: int
    ) -> None:
        self._brief, self._sampler, self._audits = brief, sampler, audits
        self._chain, self._auditor = (SampledChain(brief, sampler.count, seed, stream) for _ in range(2))
        self._rng = np.random.default_rng([seed % 2**64, stream])
        self._seen = self._audited = 1e-9  # fading sums of the finds' risks, on their own days and in audits
        self._dearness = self._stride = 1.0
        self._dearness_within = math.inf  # when a solution was last within the target
        self._rising = True
        self.finds: list[Find] = []
        self.target = 1.0

    @property
    def price(self) -> float:
        """Of risk beyond the target."""
        return float(self._brief.guide.prices["overrisk"][0]) * self._dearness

    @price.setter
    def price(self, price: float) -> None:
        if self.price:  # without a cap, risk stays free
            self._dearness = float(np.clip(self._dearness * price / self.price, *_DEARNESS))

    def restart(self, start: State | None, pace: Pace) -> None:
        """A price that ran away over a solution past mending is not carried over to another start."""
        if start and self._dearness > _RUNAWAY * self._dearness_within:
            self._dearness = self._dearness_within * _INSISTENCE
        self._pace = pace
        self._deal(start or self._chain.current)

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        self._chain.run(iterations, hottest, coldest)
        self._left -= iterations
        if self._left <= 0:
            self.take_stock()
            self._steer()
            self._deal(self._chain.current)

    def _steer(self) -> None:
        """Make risk dearer if the current solution is beyond the target, and cheaper if it is within."""
        if not self._pace.steering:
            return
        excess = self._chain.excess
        onward = (excess > 1) == self._rising and (excess > 1 or self._dearness > 1)
        self._stride = min(self._stride * _MOMENTUM, _LONGEST_STRIDE) if onward else 1.0
        self._rising = excess > 1
        if not self._rising:
            self._dearness_within = max(self._dearness, 1.0)
        step = np.clip(np.clip(excess, 0.5, 2.0) ** (self._pace.steering * self._stride), 0.7, 1.5)
        self._dearness = float(np.clip(self._dearness * step, *_DEARNESS))

    def insist(self) -> None:
        """Make risk much dearer if the current solution is still beyond the target."""
        if self._chain.excess > 1:
            self._dearness = min(self._dearness * _INSISTENCE, _DEARNESS[1])

    def beats(self, best: Find) -> bool:
        """Whether the current solution has the better objective, whatever its risk."""
        return bool(self._chain.current_score["objective"] < best.value)

    def is_astray(self, best: Find) -> bool:
        """Whether the current solution would beat that find, were it not too risky to go on from."""
        return self._chain.excess > _WAYWARD and self.beats(best)

    def _deal(self, start: State) -> None:
        """Blurred limits overstate the risk, and fitting the days hides some; the audits tell the balance."""
        correction = np.clip(self._seen / self._audited, 1 / _WIDEST_CORRECTION, _WIDEST_CORRECTION)
        self._days, self._left = self._sampler.deal(self._rng, self._pace.days, _BLUR), self._pace.iterations
        self._chain.price_risk(self.price * self._pace.price_share, self._pace.thrift)
        self._chain.meet(start, self._days, self.target * correction)

    def take_stock(self) -> None:
        """Audit the best solution on the present days."""
        chain, known = self._chain, leader(self.finds, self.target)
        if not is_sound(chain.best_score, self._brief.keeps_limits):
            return
        bar = known.value + _NEAR * chain.problem.rules["scale"][0]
        if known.risk > self.target or chain.best_score["objective"] < bar:
            risk = self.audit(chain.best)
        else:
            risk = self._auditor.meet(
                chain.best, self._audits[int(self._rng.integers(len(self._audits)))]
            ).risk
        if risk < _WIDEST_CORRECTION * self.target:
            seen, floor = self._auditor.meet(chain.best, self._days).risk, 0.1 * self.target
            self._seen = _MEMORY * self._seen + seen + floor
            self._audited = _MEMORY * self._audited + risk + floor

    def glance(self, state: State) -> Find:
        """On one set of days, without joining the finds."""
        mean, deviation, risk = self._auditor.meet(state, self._audits[0])
        return Find(mean + self._brief.tail_weight * deviation, risk, state)

    def audit(self, state: State) -> float:
        """Its risk. It joins the finds, unless that is far too high."""
        estimates = []
        for days in self._audits:
            estimates.append(self._auditor.meet(state, days))
            mean, deviation, risk = np.mean(estimates, axis=0).tolist()
            if self.finds and risk > _HOPELESS * max(self.target, self.finds[-1].risk):
                return float(risk)
        find = Find(mean + self._brief.tail_weight * deviation, risk, copy_of(state))
        self.finds = undominated([*self.finds, find])
        return find.risk
