"""The closed-form guide, margins and price of risk that a search on sampled days sets out with."""

from collections.abc import Callable

import numpy as np

from planners.risk.goal import MEASURES, Goal
from planners.risk.margins import HOVER, SHAPE, WIND, Margins
from planners.risk.sampled.chain import Brief
from planners.search.general.layout import fill
from planners.search.general.problem import Problem

_VARIANTS = 16
_LEAST_MARGIN = 1.5  # of a variant, before it is scaled
_RISK_PRICE = 0.3  # of the whole target, in typical moves, to begin with
RISKY = 0.2  # beyond this target, a plan could be on it and yet fail on paper


def brief_for(
    plain: Problem, picture: Callable[[Margins], Problem], margins: Margins, goal: Goal, target: float
) -> Brief:
    """`picture` gives the closed-form problem under some margins. The variants are mostly bolder."""
    keeps_limits = target > RISKY
    if keeps_limits:
        margins = dict.fromkeys(margins, 0.0) | {"load": margins["load"]}
    guide, rng = picture(margins), np.random.default_rng(0)

    def varied() -> Margins:
        return {
            **margins,
            "battery": max(margins["battery"], _LEAST_MARGIN) * rng.uniform(0.55, 1.15),
            WIND: max(margins[WIND], _LEAST_MARGIN) * rng.uniform(0.7, 1.1),
            HOVER: 0.0,
            "time": 0.85 * margins["time"],
            SHAPE: rng.uniform(-1, 1),
        }

    others = [] if keeps_limits else [picture(varied()) for _ in range(_VARIANTS)]
    variants = np.stack([problem.vehicles for problem in others or [guide]])
    fill(variants, range=guide.vehicles["range"], start_margin=guide.vehicles["start_margin"])
    prices = guide.prices.copy()
    prices["overrisk"] = _RISK_PRICE * guide.rules["scale"] / target if target < 1 else 0.0
    return Brief(plain, guide._replace(prices=prices), variants, MEASURES[goal.measure], keeps_limits)
