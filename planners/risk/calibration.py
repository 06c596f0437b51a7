"""Correcting the aim of a search on sampled days by how its best plans do in the compiled replay."""

from planners.interface import Request
from planners.risk.forecasting import model_error
from planners.risk.goal import Goal
from planners.risk.trials import CALIBRATION, Rehearsal
from scenarios.plan import Plan
from scenarios.scenario import Scenario

_TELLING = 5  # times the target: a riskier plan says little about one on target
_ERRORS = 0.2, 10.0  # the least and the most


class Calibration:
    """An `aim` of 1 stands for no cap. Each plan is replayed on so many new days."""

    def __init__(self, scenario: Scenario, goal: Goal, request: Request, aim: float, days: int) -> None:
        self._scenario, self._goal, self._request, self._days = scenario, goal, request, days
        self.aim = aim
        self._replayed, self._seen, self._expected, self._error = 0, 0, 0.0, 1.0

    @property
    def target(self) -> float:
        """The risk on sampled days at which a plan is on aim in the simulator."""
        return self.aim / self._error if self.aim < 1 else 1.0

    def forecast(self, risk: float) -> float:
        """Of failure in the simulator, for that risk on sampled days."""
        return min(1.0, risk * self._error)

    def learn_from(self, plan: Plan, risk: float) -> None:
        """The risk is the plan's on sampled days."""
        if self.aim >= 1 or risk >= _TELLING * self.target:
            return
        first, self._replayed = CALIBRATION + self._replayed, self._replayed + self._days
        rehearsal = Rehearsal(self._scenario, plan, self._goal, self._request)
        self._seen += rehearsal.on(range(first, first + self._days)).failures
        self._expected += risk * self._days
        self._error = min(max(model_error(self._seen, self._expected), _ERRORS[0]), _ERRORS[1])
