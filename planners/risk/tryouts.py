"""Fresh starts under margins of their own, ranked by what they deliver on sampled days.

No one set of margins suits every shape of plan: some lean on one limit, and others on many at once.
"""

import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from planners.interface import Budget
from planners.risk.frontier import unlike
from planners.risk.margins import SHAPE, WIND, Margins
from planners.risk.sampled.prospector import Find, is_sound
from planners.search import fresh_starts
from planners.search.cooling import chain_count
from planners.search.general.chain import Chain
from planners.search.general.layout import State
from planners.search.general.problem import Problem

_FLYING, _TIMING = ("battery", WIND), ("time", "level")  # the margins against either kind of failure
_AIM = 1.3  # times the target; sampled days mend the rest cheaply
_LEAST_SHARE = 0.4  # of that, for either kind
_FIRST_MARGIN, _LEAST_MARGIN = 1.5, 0.5  # the first for batteries, on which a quick plan may not lean
_SCATTER = 0.2  # of each margin, in deviations
_COMMON_GAIN, _OWN_GAIN = 0.3, 0.5  # of the steering, on the probit scale
_ERRORS = -0.4, 0.8  # lopsided, since a plan that does not lean on a limit tells little about its margin
_RISKS = 0.3, 30.0  # times the target: beyond these, a plan counts as no safer and no riskier
_FIRST_SLOPE, _LEAST_SLOPE, _SLOPE_WORTH = 0.5, 0.2, 5.0  # in typical moves; the last in entries
_FINALISTS = 6

Picture = Callable[[Margins], Problem]  # the closed form under some margins


class Verdict(NamedTuple):
    find: Find  # of infinite value if the days cannot judge it
    timing_risk: float  # were no battery to run out


class Tryout(NamedTuple):
    verdict: Verdict
    margins: Margins


class Tryouts:
    """A jury for `fresh_starts`."""

    def __init__(
        self,
        picture: Picture,
        margins: Margins,
        judge: Callable[[State], Verdict],
        target: float,
        budget: Budget,
    ) -> None:
        self.cores, self._seed = chain_count(budget), budget.request.seed
        self._picture, self._judge, self._target = picture, judge, target
        self._margins = {**margins, **{name: max(margins[name], _FIRST_MARGIN) for name in _FLYING}}
        self._scale = float(picture(margins).rules["scale"][0])
        self._rng, self._streams = np.random.default_rng(self._seed % 2**64), count()
        self._running: dict[int, tuple[Margins, bool]] = {}  # by core: the margins, and whether it is fresh
        self._fresh: list[Find] = []
        self._entries: list[Tryout] = []

    def entry_for(self, state: State) -> Tryout:
        return Tryout(self._judge(state), self._margins)

    def set_off(self, core: int, entry: Tryout | None) -> Chain:
        if entry is None:
            scatter = {name: self._rng.normal(0, _SCATTER) for name in (*_FLYING, *_TIMING)}
            margins = _shifted(self._margins, scatter, 1.0) | {SHAPE: self._rng.uniform(-1, 1)}
        else:
            margins = _shifted(entry.margins, self._errors(entry.verdict), _OWN_GAIN)
        self._running[core] = margins, entry is None
        chain = Chain(self._picture(margins), self._seed, next(self._streams))
        return fresh_starts.restarted(chain, entry.verdict.find.state if entry else None)

    def entry(self, core: int, chain: Chain) -> Tryout:
        margins, is_fresh = self._running[core]
        if not is_sound(chain.best_score, False):
            return Tryout(Verdict(Find(math.inf, 1.0, chain.best), 1.0), margins)
        verdict = self._judge(chain.best)
        if is_fresh and chain.best_objective is not None:
            self._fresh.append(verdict.find)
            self._margins = _shifted(self._margins, self._errors(verdict), _COMMON_GAIN)
        self._entries.append(Tryout(verdict, margins))
        return self._entries[-1]

    def ranked(self, entries: Sequence[Tryout]) -> list[Tryout]:
        """By the value that each may have once it is on target."""
        slope = self._price_of_safety()
        return sorted(entries, key=lambda e: e.verdict.find.value + slope * self._excess(e.verdict.find))

    def finalists(self) -> list[State]:
        """The most promising that differ, from any stage."""
        finds = [entry.verdict.find for entry in self.ranked(self._entries)]
        return [find.state for find in unlike(finds, lambda find: find.value, self._scale)[:_FINALISTS]]

    def _excess(self, find: Find) -> float:
        return math.log(np.clip(find.risk / self._target, *_RISKS))

    def _errors(self, verdict: Verdict) -> Margins:
        """By how many deviations each margin falls short. Either kind may have what the other leaves."""
        aim, timing = _AIM * self._target, verdict.timing_risk
        flying = max(0.0, verdict.find.risk - timing)

        def error(risk: float, other: float) -> float:
            share = max(_LEAST_SHARE * aim, aim - other)
            return float(np.clip(ndtri(np.clip(risk, 1e-9, 0.5)) - ndtri(share), *_ERRORS))

        return dict.fromkeys(_FLYING, error(flying, timing)) | dict.fromkeys(_TIMING, error(timing, flying))

    def _price_of_safety(self) -> float:
        """What the fresh starts' values rise by as their risks fall by a factor of e."""
        if not self._fresh:
            return _FIRST_SLOPE * self._scale
        excess, values = np.array([(self._excess(find), find.value) for find in self._fresh]).T
        excess -= excess.mean()
        guess = _SLOPE_WORTH * _FIRST_SLOPE * self._scale
        slope = (guess - excess @ values) / (_SLOPE_WORTH + excess @ excess)
        return max(_LEAST_SLOPE * self._scale, float(slope))


def _shifted(margins: Margins, steps: Margins, gain: float) -> dict[str, float]:
    """Only those in use."""
    return {
        name: max(min(margin, _LEAST_MARGIN), margin + gain * steps.get(name, 0.0)) if margin else 0.0
        for name, margin in margins.items()
    }
