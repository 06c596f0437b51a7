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

_AIM = 1.3  # times the target; sampled days mend the rest cheaply
_LEAST_MARGIN = 1.5  # for batteries, which a good plan may lean on where a quick one did not
_FINALISTS = 4
_SCATTER = 0.2  # of each margin, in deviations
_COMMON_GAIN, _OWN_GAIN, _LONGEST_STEP = 0.3, 0.5, 0.8  # of the steering, on the probit scale
_RISKS = 0.3, 30.0  # times the target: beyond these, a plan counts as no safer and no riskier
_FIRST_SLOPE, _SLOPE_WORTH, _LEAST_SLOPE = 0.5, 5.0, 0.2  # in typical moves; the second in entries


Picture = Callable[[Margins], Problem]  # the closed form under some margins


class Tryout(NamedTuple):
    find: Find  # of infinite value if the days cannot judge it
    margins: Margins


class Tryouts:
    """A jury for `fresh_starts`."""

    def __init__(
        self,
        picture: Picture,
        margins: Margins,
        judge: Callable[[State], Find],
        target: float,
        budget: Budget,
    ) -> None:
        self.cores, seed = chain_count(budget), budget.request.seed
        self._picture, self._judge, self._target, self._seed = picture, judge, target, seed
        self._margins = {**margins, **{name: max(margins[name], _LEAST_MARGIN) for name in ("battery", WIND)}}
        self._scale = float(picture(margins).rules["scale"][0])
        self._rng, self._streams = np.random.default_rng(seed % 2**64), count()
        self._running: dict[int, tuple[Margins, bool]] = {}  # by core: the margins, and whether it is fresh
        self._fresh: list[Find] = []
        self._entries: list[Tryout] = []

    def set_off(self, core: int, entry: Tryout | None) -> Chain:
        if entry is None:
            margins = _shifted(self._margins, lambda: self._rng.normal(0, _SCATTER))
            margins[SHAPE] = self._rng.uniform(-1, 1)
        else:
            margins = _shifted(entry.margins, lambda: _OWN_GAIN * self._error(entry.find))
        self._running[core] = margins, entry is None
        chain = Chain(self._picture(margins), self._seed, next(self._streams))
        return fresh_starts.restarted(chain, entry.find.state if entry else None)

    def entry(self, core: int, chain: Chain) -> Tryout:
        margins, is_fresh = self._running[core]
        if not is_sound(chain.best_score, False):
            return Tryout(Find(math.inf, 1.0, chain.best), margins)
        find = self._judge(chain.best)
        if is_fresh and chain.best_objective is not None:
            self._fresh.append(find)
            self._margins = _shifted(self._margins, lambda: _COMMON_GAIN * self._error(find))
        self._entries.append(Tryout(find, margins))
        return self._entries[-1]

    def entry_for(self, state: State) -> Tryout:
        return Tryout(self._judge(state), self._margins)

    def finalists(self) -> list[State]:
        """The most promising that differ, from any stage."""
        finds = [entry.find for entry in self.ranked(self._entries)]
        return [find.state for find in unlike(finds, lambda find: find.value, self._scale)[:_FINALISTS]]

    def ranked(self, entries: Sequence[Tryout]) -> list[Tryout]:
        """By the value that each may have once it is on target."""
        slope = self._price_of_safety()
        return sorted(entries, key=lambda entry: entry.find.value + slope * self._excess(entry.find))

    def _excess(self, find: Find) -> float:
        return math.log(np.clip(find.risk / self._target, *_RISKS))

    def _error(self, find: Find) -> float:
        """By how many deviations its margins fall short."""
        risk = np.clip(find.risk, 1e-9, 0.5)
        return float(np.clip(ndtri(risk) - ndtri(_AIM * self._target), -_LONGEST_STEP, _LONGEST_STEP))

    def _price_of_safety(self) -> float:
        """What the fresh starts' values rise by as their risks fall by a factor of e."""
        if not self._fresh:
            return _FIRST_SLOPE * self._scale
        excess, values = np.array([(self._excess(find), find.value) for find in self._fresh]).T
        excess -= excess.mean()
        guess = _SLOPE_WORTH * _FIRST_SLOPE * self._scale
        return max(
            _LEAST_SLOPE * self._scale, float((guess - excess @ values) / (_SLOPE_WORTH + excess @ excess))
        )


def _shifted(margins: Margins, step: Callable[[], float]) -> dict[str, float]:
    """Those that are in use and in deviations."""
    moves = ("battery", WIND, "time", "level")
    return {name: max(1e-3, m + step()) if m and name in moves else m for name, m in margins.items()}
