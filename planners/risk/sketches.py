"""Contests of sketches for a late day, each of which corrects how late the next one's is.

A margin on the service level cannot tell a customer who is given up from one who is only just on time.
A late day can, so these sketches keep no such margin.
"""

from itertools import count

from scipy.special import ndtri

from planners.interface import Budget
from planners.risk import padding
from planners.risk.sampled.chain import Brief
from planners.search.cooling import pace, position
from planners.search.sketch import contest
from planners.search.sketch.chain import to_plan
from planners.search.sketch.model import build
from scenarios.plan import Plan
from scenarios.scenario import Scenario

#: In deviations: how much less late the first day is than the target calls for. Sampled days mend the rest.
_DARING = 1.7
_STEP = 0.4
_NEAR = 0.1  # in typical moves


class LateSketches:
    def __init__(self, scenario: Scenario, brief: Brief, budget: Budget, routes: int, target: float) -> None:
        self._scenario, self._budget, self._routes, self._streams = scenario, budget, routes, count()
        self._problem = padding.editable(brief.guide)
        self._problem.rules["allowed_loss"] = brief.plain.rules["allowed_loss"]
        self._pace = pace(budget)
        self.lateness = max(0.0, -float(ndtri(target)) - _DARING)

    def draw(self, until: float) -> list[Plan]:
        """The finalists of one contest, the best first."""
        problem, budget, sites = self._problem, self._budget, len(self._problem.sites)
        field = contest.Contest(build(problem, self.lateness), budget, self._routes, self._streams)
        sketches = max(
            contest.FEWEST, contest.affordable(self._pace * (until - position(budget)) / sites, sites)
        )
        return [to_plan(self._scenario, problem, draft.cells) for draft in field.hold(sketches, until)]

    def steer(self, winner: float, safe: float) -> None:
        """Given the objectives of the last winner and of the best safe plan since."""
        too_bold = winner < safe - _NEAR * self._problem.rules["scale"][0]
        self.lateness = max(0.0, self.lateness + (_STEP if too_bold else -_STEP))
