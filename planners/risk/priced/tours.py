"""Drawing one long route again and again, at a price of risk that each draw corrects."""

import math
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.special import ndtr, ndtri

from planners.interface import Budget
from planners.risk.priced.flight_risk import flight_risks, longest_flight
from planners.risk.schedule import goes_by_tours
from planners.search.cooling import Cooling, chain_count, cool, position
from planners.search.general.chain import Chain
from planners.search.general.convert import to_state
from planners.search.general.layout import UNLIMITED, fill
from planners.search.general.problem import Problem, time_is_free
from planners.search.tour import chain as tour
from planners.search.tour import model as tour_model
from planners.search.tour.fines import driving_rooms
from planners.search.tour.layout import SPAN
from planners.search.tour.room import FULL, TIGHT_HOURS, Room, usage_of
from scenarios.conditions import uncertainty_of
from scenarios.plan import Plan
from scenarios.scenario import Scenario

_REACH = tour_model.Reach(SPAN, 16, 2.5)
_HEAT, _SETTLE, _SETTLING = Cooling(0.6, 0.1), Cooling(0.1, 0.02), 0.15  # the last is a share of a draw
_FIRST_PRICE = 3.0  # of the whole target, in typical moves
#: In turns: the share of the target that goes to days which the wind alone spoils.
_GALES = np.array([0.45, 0.9])
_STEERING, _LONGEST_STEP = 0.7, 2.0
_DEARNESS = 1 / 64, 64.0  # the least and the most


def suits(scenario: Scenario, plain: Problem, plan: Plan) -> bool:
    """Whether one route has room for the work of this plan, and the wind may come from any quarter.

    Where time is free and the roads are the same both ways, heats try more shapes and so do better.
    """
    if not goes_by_tours(plain) or (time_is_free(plain) and not tour_model.is_directed(plain)):
        return False
    timer = Chain(plain, 0)
    timer.restart(to_state(scenario, plain, plan))
    usage, table = usage_of(plain, timer.best), uncertainty_of(scenario)
    steady_wind = table.wind_speed > 0 and table.wind_direction is not None
    return bool(usage.hours.sum() < TIGHT_HOURS and usage.bulk.sum() < FULL and not steady_wind)


class PricedTours:
    def __init__(
        self, scenario: Scenario, plain: Problem, guide: Problem, budget: Budget, target: float
    ) -> None:
        self._scenario, self._budget, self._streams = scenario, budget, count()
        customers = list(range(1, len(plain.sites)))
        model = tour_model.directed(guide, tour_model.undirected(guide, [customers], Room(UNLIMITED), _REACH))
        vehicle, table = plain.vehicles[0], uncertainty_of(scenario)
        drop = tour_model.usual_drop(guide)
        longest, risks = longest_flight(vehicle, table, drop), np.zeros((len(_GALES), 0))
        if 0 < longest < math.inf:
            risks = flight_risks(vehicle, table, drop, -ndtri(_GALES * target))
            in_hops = longest / guide.vehicles["speed"][0] / model.hop
            fill(model.rates, drift=0.0, max_flying=in_hops + 2 * model.rates["overhead"])
        self._model, self._flight_risks, self._turn = model, risks, 0
        self._price = _FIRST_PRICE * guide.rules["scale"][0] / target / model.worth
        self._dearness = np.ones(len(_GALES))

    def draw(self, until: float) -> list[Plan]:
        """One plan from each core."""
        price, budget = self._price * self._dearness[self._turn], self._budget
        model = replace(
            self._model,
            driving_fines=(price * ndtr(-driving_rooms())).astype(np.float32),
            flying_fines=(price * self._flight_risks[self._turn]).astype(np.float32),
        )
        chains = [
            tour.TourChain(model, budget.request.seed, next(self._streams))
            for _ in range(chain_count(budget))
        ]
        for end, cooling in ((until - _SETTLING * (until - position(budget)), _HEAT), (until, _SETTLE)):
            for chain in chains:
                chain.restart(chain.best, drones=True)
            cool(chains, budget, end, cooling)
        return [tour.to_plan(self._scenario, model, chain.best) for chain in chains]

    def steer(self, excess: float) -> None:
        """Given the risk of the last plans, as a multiple of the target."""
        step = np.clip(excess**_STEERING, 1 / _LONGEST_STEP, _LONGEST_STEP)
        self._dearness[self._turn] = np.clip(self._dearness[self._turn] * step, *_DEARNESS)
        self._turn = (self._turn + 1) % len(_GALES)
