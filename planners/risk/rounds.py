"""One round with simulation in the loop: plan, replay on the training days, adjust the margins."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planners.interface import Budget, Request
from planners.risk.forecasting import Forecaster
from planners.risk.goal import Goal
from planners.risk.margins import WIND, Margins, Steering
from planners.risk.schedule import CORRECTED, ON_PAPER, aim_of_rounds
from planners.risk.trials import TRAINING, Candidate, Rehearsal, Trial
from planners.risk.trimming import riskiest, within_payloads, without_flights
from planners.search import diagnosis
from planners.search.cooling import chain_count, position
from planners.search.general.problem import Problem
from planners.search.optimise import optimise
from planners.search.portfolio import compile_kernels
from scenarios.conditions import active_sources, without_source
from scenarios.plan import Plan
from scenarios.scenario import Scenario
from sim.check import check

_TRIMS = 3  # in a row
_TRIM_SHARE = 0.004  # of the budget, for mending a plan after each
_TRIMMABLE = 8  # the most failure, against the target

_AIM = 0.7  # of the cap, so that a plan on target can be confirmed
LEAST_CAP = 1e-5
_FRONTIER_CAP = 0.01  # how far the frontier reaches when there is no cap
_EXPECTED_FAILURES = 40  # on the training days of a plan on target
_FEWEST_DAYS = 200
_REPLAY_SHARE = 0.005  # of the time limit, for one replay of the training days


class Method(NamedTuple):
    margins: tuple[str, ...]
    problem: Callable[[Scenario, Problem, Margins, Goal], Problem]
    trims: bool = False  # takes single flights out of a plan that is a little too risky
    refines: bool = False  # goes on with a search on sampled days


class Rounds:
    """Collects every round's plan as a candidate. The clock starts when this is created."""

    def __init__(self, scenario: Scenario, plain: Problem, request: Request, method: Method) -> None:
        self.scenario, self.plain, self.method = scenario, plain, method
        self.goal = goal = Goal.of(request.options)
        cap = _FRONTIER_CAP if goal.cap is None else max(goal.cap, LEAST_CAP)
        self.steering = Steering(method.margins, _AIM * cap)
        self.windless = without_source(scenario, "wind") if "wind" in active_sources(scenario) else None
        self.candidates: list[Candidate] = []
        self.latest = request.start
        self.days = range(TRAINING, TRAINING + 1)
        self.days_per_second = 1.0
        self.schedule = CORRECTED
        self.forecaster: Forecaster | None = None
        compile_kernels(self.plain)
        Rehearsal(scenario, Plan(), goal, request).on(self.days)
        self.budget = Budget(request)

    @property
    def target(self) -> float:
        return self.steering.target

    def picture(self, plain: Problem, margins: Margins) -> Problem:
        return self.method.problem(self.scenario, plain, margins, self.goal)

    def effort(self) -> float:
        """The iterations per chain and customer that the whole budget gives, at the pace so far."""
        iterations = self.budget.iterations / max(self._position(), 1e-9)
        return iterations / chain_count(self.budget) / len(self.scenario.sites)

    def _request(self, until: float) -> Request:
        budget, counted = self.budget, self.budget.request.iterations
        return replace(
            budget.request,
            time_limit=None
            if budget.time_limit is None
            else max(0.0, until * budget.time_limit - budget.seconds),
            iterations=None
            if counted is None
            else max(0, round(until / self.schedule.end * counted) - budget.iterations),
            seed=budget.request.seed + 7919 * len(self.candidates),
            start=self.latest,
            progress=lambda *_: budget.advance(0, None),
        )

    def search_on_paper(self) -> None:
        """A feasible plan is needed before anything else, whatever share of the budget that takes."""
        for end in (ON_PAPER, self.schedule.scouting[-1], self.schedule.end):
            found = optimise(self.scenario, self.plain, self._request(end))
            self.budget.advance(found.iterations, None)
            self.latest = found.plan
            if found.objective is not None:
                self._size_training(found.plan)
                self._try_latest(dict(self.steering.margins))
                self._aim_within_reach()
                return
        raise diagnosis.no_plan_found(self.scenario, found.plan)

    def _aim_within_reach(self) -> None:
        """A short time limit leaves the race few days, and those confirm only a safer plan."""
        cap, limit = self.goal.cap, self.budget.time_limit
        if cap is not None and limit is not None and self.budget.request.iterations is None:
            within_reach = aim_of_rounds(max(cap, LEAST_CAP), self.days_per_second * limit)
            self.steering.target = min(self.target, within_reach)

    def _size_training(self, plan: Plan) -> None:
        """As many days as resolve the target, if the budget allows."""
        request, wanted = self.budget.request, int(max(2000, _EXPECTED_FAILURES / self.target))
        count = min(wanted, max(_FEWEST_DAYS, (request.iterations or 0) // 10))
        rehearsal = Rehearsal(self.scenario, plan, self.goal, request)
        while request.iterations is None and count < wanted:
            began = time.perf_counter()
            rehearsal.on(range(TRAINING, TRAINING + count))
            room = _REPLAY_SHARE * (self.budget.time_limit or 0) / (time.perf_counter() - began)
            count = min(wanted, int(count * min(max(room, 1.0), 4.0)))
            if room < 4:
                break
        self.days = range(TRAINING, TRAINING + count)

    def search(self, until: float, margins: Margins, polish_only: bool = False) -> None:
        request = self._request(until)
        if request.is_spent:
            return
        problem = self.picture(self.plain, margins)
        plans = self.latest or Plan(), *(candidate.plan for candidate in self.candidates)
        start, *others = (within_payloads(self.scenario, problem, plan) for plan in plans)
        found = optimise(self.scenario, problem, replace(request, start=start), others, polish_only)
        self.budget.advance(found.iterations, None)
        self.latest = found.plan
        margins = dict(margins)
        trial = self._try_latest(margins)
        if self.method.trims and not self.schedule.refines and self.goal.cap is not None:
            self._trim(problem, Candidate(found.plan, trial, margins))

    def _trim(self, problem: Problem, candidate: Candidate) -> None:
        """While the plan would be the best if only it failed less, ground its riskiest flights' customers."""
        index, budget = self.scenario.sites.index, self.budget
        for _ in range(_TRIMS):
            plan, trial, margins, _ = candidate
            safe = (c.trial.value for c in self.candidates if c.trial.failure <= self.target)
            room = self.target - (trial.failure - trial.rates["battery"])
            promising = trial.value < min(safe, default=np.inf) and trial.failure < _TRIMMABLE * self.target
            request = self._request(min(self.schedule.end, self._position() + _TRIM_SHARE))
            if not (promising and 0 < room < trial.rates["battery"]) or request.is_spent:
                return
            if not (flights := riskiest(trial.flight_failures, room / trial.rates["battery"])):
                return
            for number in flights:
                problem.sites["flyable"][[index[name] for name in plan.sorties[number].customers]] = False
            start = without_flights(plan, flights)
            found = optimise(self.scenario, problem, replace(request, start=start), polish_only=True)
            budget.advance(found.iterations, None)
            candidate = Candidate(found.plan, self.try_plan(found.plan, margins), margins)

    def _position(self) -> float:
        """On the scale of `_request`, which spends all iterations on the search."""
        return position(self.budget) * (1.0 if self.budget.request.iterations is None else self.schedule.end)

    def _try_latest(self, margins: Margins) -> Trial:
        """Even a plan that misses its margins, or only just fails on paper, tells which way to steer."""
        plan = self.latest or Plan()
        trial = self.try_plan(plan, margins)
        rates, forecast = self._rates(plan, trial), self._forecast_of(plan)
        if forecast is not None and trial.failures:
            rates = {name: rate * forecast / trial.failure for name, rate in rates.items()}
        self.steering.update(rates, len(self.days))
        return trial

    def _forecast_of(self, plan: Plan) -> float | None:
        return next((c.forecast for c in self.candidates if c.plan == plan), None)

    def try_plan(self, plan: Plan, margins: Margins, forecast: float | None = None) -> Trial:
        known = next((c.trial for c in self.candidates if c.plan == plan), None)
        trial = known or self._replay(plan)
        if known or check(self.scenario, plan).feasible:
            if self.forecaster:
                forecast = self._forecast_of(plan) if known else self.forecaster.risk(plan, margins, trial)
            self.candidates.append(Candidate(plan, trial, dict(margins), forecast))
            within_cap = self.goal.cap is None or trial.failure <= self.goal.cap
            self.budget.advance(0, trial.value if within_cap else None)
        return trial

    def _replay(self, plan: Plan) -> Trial:
        rehearsal = Rehearsal(self.scenario, plan, self.goal, self.budget.request)
        began, trial = time.perf_counter(), rehearsal.on(self.days)
        self.days_per_second = len(self.days) / (time.perf_counter() - began)
        return trial

    def _rates(self, plan: Plan, trial: Trial) -> dict[str, float]:
        rates = trial.rates | {WIND: 0.0}
        if WIND in self.method.margins and self.windless and rates["battery"]:
            windless = Rehearsal(self.windless, plan, self.goal, self.budget.request)
            still = windless.on(self.days).rates["battery"]
            beyond = max(0.0, rates["battery"] - still) / max(1 - still, 1e-9)
            rates |= {"battery": still, WIND: rates["battery"] if still > 0.5 else beyond}
        if not self.steering.shares_target:
            return rates
        overlap = max(1.0, sum(rates.values()) / max(trial.failure, 1e-9))  # one day may fail in several ways
        return {name: rate / overlap if trial.failure < 0.1 else rate for name, rate in rates.items()}
