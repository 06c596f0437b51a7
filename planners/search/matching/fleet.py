"""A fleet whose routes each pay for their own hours, at a haste that the plans so far correct."""

import math
from dataclasses import dataclass, replace

import numpy as np

from planners.search.general.layout import UNLIMITED, Array
from planners.search.general.problem import Problem
from planners.search.matching.pricing import STEEPEST
from planners.search.tour.fleet import LONGEST_STEP, Fleet, cost_of_unloading
from planners.search.tour.room import Room, Usage, working_day

_HASTES = 0.01, 2.5  # the least and the most
_STEERING = 0.7  # of the step to the routes' mean rate


@dataclass(frozen=True)
class FittedFleet(Fleet):
    """The haste and the tail are those of `layout.TERMS`."""

    tail: float = 1.0

    @property
    def is_at_full_haste(self) -> bool:
        return self.haste >= _HASTES[1]

    def room(self, customers: int) -> Room:
        return Room(UNLIMITED)

    def price_of_time(self, problem: Problem) -> float:
        return float(self.haste * problem.rules["time_value"][0])

    def steered(self, usage: Usage, aim: float = 1.0) -> "FittedFleet":
        """Towards the routes' mean rate, which is the haste once they fill their shifts.

        The aim is ignored: the search leaves no room that a polish would need.
        """
        step = (self._rates(usage.hours).mean() / self.haste) ** _STEERING
        haste = np.clip(self.haste * np.clip(step, 1 / LONGEST_STEP, LONGEST_STEP), *_HASTES)
        return replace(self, usage=usage, haste=float(haste))

    def cost_of_fitting(self, problem: Problem, usage: Usage) -> float:
        """What the routes owe, less what they would if each just filled its shift."""
        unloading = cost_of_unloading(problem, usage)
        if (day := working_day(problem)) == math.inf:
            return unloading
        rates = self._rates(usage.hours)
        steep = np.maximum(0.0, usage.hours - 1 - self.tail * math.log(STEEPEST / self.haste))
        owed = np.sum(self.tail * (rates - self.haste) + STEEPEST * steep)
        return unloading + float(owed * day * problem.rules["time_value"][0])

    def _rates(self, hours: Array) -> Array:
        beyond = np.minimum((hours - 1) / self.tail, math.log(STEEPEST / self.haste))
        return np.asarray(self.haste * np.exp(beyond))
