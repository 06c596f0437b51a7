"""Heats in which each flight pays for its own risk, at a price that sampled days correct."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from planners.risk.forecasting import playable
from planners.risk.frontier import unlike
from planners.risk.padding import editable
from planners.risk.priced.flight_risk import flight_risks, headwinds, hold_up_risks, is_steady, longest_flight
from planners.risk.sampled.chain import Brief, SampledChain
from planners.risk.sampled.layout import Days
from planners.risk.schedule import goes_by_tours
from planners.search import long_routes
from planners.search.general.chain import Chain
from planners.search.general.convert import to_state
from planners.search.general.layout import fill
from planners.search.general.problem import Problem
from planners.search.referee import FINE, Entry, Referee, with_one_that_fits
from planners.search.tour.fines import driving_rooms
from planners.search.tour.fleet import Fleet
from planners.search.tour.model import Reach, TourModel, directed, usual_drop, with_driving_fines
from planners.search.tour.room import usage_of, working_day
from scenarios.conditions import uncertainty_of
from scenarios.plan import Plan
from scenarios.scenario import Scenario

#: Of the whole target, in typical moves: to begin with, the least and the most.
_FIRST_PRICE, _PRICES = 4.0, (0.05, 200.0)
#: Times the target: the share of days that the wind alone is taken to spoil. No price gets a plan much below
#: that, so it must stay well under the target, or the price runs away.
_GALES = 0.6
_STEERING, _LONGEST_STEP = 0.5, 2.0
_MOST_FINALISTS, _CLOSE = 4, 1.5  # the second in typical moves
_LEAST_TOLL = 0.01  # in hops
_SHIFT_SHARES = 0.1, 0.9  # of the target: the least and the most
_FILLED = 0.985  # of the shifts; sampled days are slow to use up what is left


def suits(scenario: Scenario, plain: Problem, plan: Plan, effort: float) -> bool:
    """Whether every risk can be priced, and so much effort pays for a contest on work like this plan's."""
    table = uncertainty_of(scenario)
    if not goes_by_tours(plain) or table.grounding_chance or table.overweight_chance:
        return False
    timer = Chain(plain, 0)
    timer.restart(to_state(scenario, plain, plan))
    return long_routes.pays(scenario, plain, timer.best, effort)


class PricedReferee(Referee):
    """Its entries' risks are as multiples of the target, and leave out overrun shifts."""

    tail = 0.025  # and an overrun e times as likely

    def __init__(self, scenario: Scenario, brief: Brief, days: Days, target: float) -> None:
        super().__init__(scenario, brief.guide)
        self._scenario, self._brief, self._days, self._target = scenario, brief, days, target
        unhurried = editable(brief.plain)
        fill(unhurried.vehicles, shift=math.inf)
        fill(unhurried.rules, closing=math.inf)
        self._auditor = SampledChain(brief._replace(plain=unhurried), days.figures["count"], 0, 0)
        self._shift, self._scale = working_day(brief.plain), float(brief.guide.rules["scale"][0])
        self._table = table = uncertainty_of(scenario)
        self.minds_headings = is_steady(table)
        vehicle, drop = brief.plain.vehicles[0], usual_drop(brief.guide)
        self._longest, self._risks = longest_flight(vehicle, table, drop), np.zeros(0)
        if 0 < self._longest < math.inf:
            self._risks = flight_risks(vehicle, table, drop, -ndtri(_GALES * target))
        self._price = _FIRST_PRICE * self._scale

    @property
    def price(self) -> float:
        """Of failing on every day."""
        return self._price / self._target

    def model(self, routes: list[list[int]], fleet: Fleet, reach: Reach) -> TourModel:
        model = super().model(routes, fleet, reach)
        if self.minds_headings:
            model = self._with_headwinds(model)
        elif reach == FINE and not model.rates["directed"][0]:
            exact = directed(self.problem, model)  # slower, but it knows signals and slow legs
            model = exact if np.abs(exact.legs["toll"]).max() > _LEAST_TOLL else model
        return self.priced(model)

    def _with_headwinds(self, model: TourModel) -> TourModel:
        """And directed, since only such a model knows which way round a flight is flown."""
        if not model.rates["directed"][0]:
            model = directed(self.problem, model)
        vehicle, places = self._brief.plain.vehicles[0], self._days.places[model.sites]
        against = headwinds(vehicle, self._table, places, self._target)
        return replace(model, fines=model.fines._replace(headwinds=against))

    def priced(self, model: TourModel) -> TourModel:
        price = self.price / model.worth
        model = with_driving_fines(self.problem, model, price * ndtr(-driving_rooms()))
        if len(self._risks):
            in_hops = self._longest / self.problem.vehicles["speed"][0] / model.hop
            fill(model.rates, drift=0.0, max_flying=in_hops + 2 * model.rates["overhead"])
        held_up = hold_up_risks(self._table, model.rates["max_driving"][0] * model.hop)
        hold_ups, flying = (np.asarray(price * risks, np.float32) for risks in (held_up, self._risks))
        return replace(model, fines=model.fines._replace(hold_ups=hold_ups, flying=flying))

    def judge(self, plan: Plan, fleet: Fleet) -> Entry:
        if (state := playable(self._scenario, self._brief, plan)) is None:
            return Entry(math.inf, plan, fleet)
        self._learn_from(state)
        mean, deviation, risk = self._auditor.meet(state, self._days)
        overruns = self._shift_share(fleet) * self._target / len(plan.routes)
        usage = usage_of(self.problem, state)._replace(
            hours=self._auditor.longest_days(overruns) / self._shift
        )
        promise = mean + self._brief.tail_weight * deviation + fleet.cost_of_fitting(self.problem, usage)
        return Entry(promise, plan, fleet.steered(usage, _FILLED), risk / self._target)

    def standing(self, entry: Entry) -> float:
        return entry.promise + self._price * self._beyond_target(entry)

    def _beyond_target(self, entry: Entry) -> float:
        return entry.risk + self._shift_share(entry.fleet) - 1

    def finalists(self, ranked: list[Entry]) -> list[Entry]:
        """The best, and others that differ from it and come close.

        Where one flight makes a large step in cost and risk, no price favours a plan that is just on target.
        """
        bar = self.standing(ranked[0]) + _CLOSE * self._scale
        close = sorted((entry for entry in ranked if self.standing(entry) <= bar), key=self._on_target)
        best = unlike([ranked[0], *close], lambda entry: entry.promise, self._scale)[:_MOST_FINALISTS]
        return with_one_that_fits(best, ranked)

    def _on_target(self, entry: Entry) -> float:
        """Its promise, with no credit for safety beyond the target and a surcharge on risk beyond it."""
        return entry.promise + 2 * self._price * max(0.0, self._beyond_target(entry))

    def hear_of(self, entry: Entry) -> None:
        if entry.promise < math.inf:
            excess = entry.risk / (1 - self._shift_share(entry.fleet))
            step = np.clip(excess**_STEERING, 1 / _LONGEST_STEP, _LONGEST_STEP)
            self._price = self._scale * float(np.clip(self._price / self._scale * step, *_PRICES))

    def _shift_share(self, fleet: Fleet) -> float:
        """Of the target: that at which less risk costs as much on the shifts as it does on the flights."""
        if self._shift == math.inf:
            return 0.0
        cost = fleet.routes * fleet.price_of_time(self.problem) * self.tail * self._shift
        return float(np.clip(cost / self._price, *_SHIFT_SHARES))
