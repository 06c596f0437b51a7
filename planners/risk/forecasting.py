"""A plan's chance of a failed day from sampled days, which are far quicker than the replay but less exact."""

import math
from collections.abc import Callable

import numpy as np

from planners.risk.margins import Margins
from planners.risk.sampled.chain import Brief, SampledChain
from planners.risk.sampled.days import Sampler
from planners.risk.sampled.layout import BLOCK
from planners.risk.sampled.prospector import is_sound
from planners.risk.trials import Trial
from planners.risk.trimming import within_payloads
from planners.search.general.chain import Chain
from planners.search.general.convert import to_state
from planners.search.general.layout import State
from planners.search.general.problem import Problem, with_fleet
from scenarios.plan import Plan
from scenarios.scenario import Scenario

_FAILURES = 100  # of a plan on target, on all the days
_MOST_DAYS = 32 * BLOCK
#: In deviations. Trusting a lucky run of days leaves no plan within the cap; an unlucky one costs a little.
_CHANCE_OF_MORE, _CHANCE_OF_FEWER = 1.5, 3.0

Picture = Callable[[Problem, Margins], Problem]  # the closed form of a plain problem under some margins


def model_error(seen: int, expected: float) -> float:
    """The factor by which failures exceed the forecast, as far as chance does not explain them."""
    chance = (_CHANCE_OF_MORE if seen > expected else _CHANCE_OF_FEWER) * math.sqrt(expected + 1)
    beyond_chance = max(0.0, abs(seen - expected) - chance)
    return 1 + math.copysign(beyond_chance, seen - expected) / (expected + 1)


def playable(scenario: Scenario, brief: Brief, plan: Plan) -> State | None:
    """Completed, unless it then breaks a limit that the days do not judge."""
    guide = brief.guide
    timer, light = Chain(guide, 0), within_payloads(scenario, guide, plan)
    timer.restart(to_state(scenario, guide, light), completes=True)
    return timer.best if is_sound(timer.best_score, brief.keeps_limits) else None


class Forecaster:
    """For a budget whose few training days cannot tell a plan on target from one at twice that."""

    def __init__(
        self, scenario: Scenario, plain: Problem, picture: Picture, target: float, seed: int
    ) -> None:
        self._scenario, self._plain, self._picture = scenario, plain, picture
        self._count = int(np.clip(2 ** math.ceil(math.log2(_FAILURES / target)), BLOCK, _MOST_DAYS))
        rng = np.random.default_rng(seed % 2**64)
        self._days = Sampler(scenario, self._count, rng).deal(rng, self._count, 0.0)

    def risk(self, plan: Plan, margins: Margins, trial: Trial) -> float | None:
        """Of a plan made under those margins, corrected by its trial. None if the days cannot play it."""
        plain = with_fleet(self._plain, np.minimum(self._plain.vehicles["count"], len(plan.routes) + 1))
        guide = self._picture(plain, margins)
        brief = Brief(plain, guide, guide.vehicles[None], 0.0, False)
        if (state := playable(self._scenario, brief, plan)) is None:
            return None
        expected = trial.days * SampledChain(brief, self._count, 0, 0).meet(state, self._days).risk
        corrected = (expected + 1) * model_error(trial.failures, expected) - 1
        return min(1.0, max(0.0, corrected) / trial.days)
