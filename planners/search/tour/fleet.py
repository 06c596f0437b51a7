"""The price of waiting that keeps a few routes within their shifts, which the tour search does not know."""

import math
from dataclasses import dataclass

import numpy as np

from planners.search.general.layout import UNLIMITED
from planners.search.general.problem import Problem
from planners.search.tour.room import FULL, TIGHT_HOURS, Room, Usage, working_day

_LEAST_HASTE, FIRST_HASTE, _MOST_HASTE = 0.015, 0.05, 0.6
STIFFNESS = 8  # a route gets 1% shorter for about this many percent more haste
LONGEST_STEP = 2.5  # as a factor on the haste
_UNEVEN = 0.25  # the weight of the longest route, against the mean one, in steering
_PLAY = 1.06  # of a shift: a route may have the customers for so many hours
_SQUEEZE = 1.5  # the most hours, against the shifts, that haste may bring within them
_SQUEEZE_TO_SAVE = 2.0  # the same where a vehicle has a fixed cost, which pays for far more haste


@dataclass(frozen=True)
class Fleet:
    routes: int
    usage: Usage  # of the latest plan
    haste: float = FIRST_HASTE

    def room(self, customers: int) -> Room:
        hours, bulk = min(self.usage.hours.sum(), self.routes), self.usage.bulk.sum()
        fitting = customers / max(hours / _PLAY, bulk / FULL, 1e-9)
        return Room(int(min(UNLIMITED, max(fitting, math.ceil(customers / self.routes) + 2))), self.haste)

    def price_of_time(self, problem: Problem) -> float:
        """What the objective would gain, per time, if one route's shift were longer."""
        return float((self.haste - _LEAST_HASTE) * problem.rules["time_value"][0])

    def steered(self, usage: Usage, aim: float = FULL) -> "Fleet":
        """After a plan that was made at this haste, towards filling that share of the shifts."""
        fill = (1 - _UNEVEN) * usage.hours.mean() + _UNEVEN * usage.hours.max()
        step = np.clip((fill / aim) ** STIFFNESS, 1 / LONGEST_STEP, LONGEST_STEP)
        return Fleet(self.routes, usage, float(np.clip(self.haste * step, _LEAST_HASTE, _MOST_HASTE)))

    def cost_of_fitting(self, problem: Problem, usage: Usage) -> float:
        """What a plan made at this haste would cost more, or less, if each route just filled its shift."""
        unloading = cost_of_unloading(problem, usage)
        if (day := working_day(problem)) == math.inf:
            return unloading
        hours = usage.hours
        haste = np.where(hours > 1, max(self.haste, FIRST_HASTE), self.haste - _LEAST_HASTE)
        shifts = np.sum(haste * hours * (hours ** (STIFFNESS - 1) - 1)) / (STIFFNESS - 1)
        return unloading + float(shifts * day * problem.rules["time_value"][0])


def cost_of_unloading(problem: Problem, usage: Usage) -> float:
    """Each customer too many for a route's load or range adds a typical move."""
    surplus = np.maximum(usage.bulk - 1, 0).sum() * (len(problem.sites) - 1) / len(usage.bulk)
    return float(surplus * problem.rules["scale"][0])


def plausible_fleets(problem: Problem, usage: Usage) -> list[Fleet]:
    """As many routes as now; one fewer if they might hold the work; one more if the shifts are tight."""
    used, hours, bulk = len(usage.hours), usage.hours.sum(), usage.bulk.sum()
    squeeze = _SQUEEZE_TO_SAVE if problem.vehicles["per_route"][0] else _SQUEEZE
    fewer = hours < squeeze * (used - 1) and bulk < FULL * (used - 1)
    more = used < problem.vehicles["count"][0] and hours > TIGHT_HOURS * used
    return [
        Fleet(routes, usage) for routes, fits in ((used, True), (used - 1, fewer), (used + 1, more)) if fits
    ]
