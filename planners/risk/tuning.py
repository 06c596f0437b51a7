"""Searching with simulation in the loop: plan, replay on the training days, adjust the margins, repeat."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planners.interface import Budget, Request, Solution
from planners.risk import refining
from planners.risk.confirmation import confirmable, days_needed
from planners.risk.fresh_start import best_of_fresh_starts
from planners.risk.goal import Goal
from planners.risk.margins import SHAPE, WIND, Margins, Steering
from planners.risk.selection import SELECTION_ENDS, conclude, undominated
from planners.risk.trials import TRAINING, Candidate, Rehearsal, Trial
from planners.risk.trimming import riskiest, within_payloads, without_flights
from planners.search import auto, diagnosis
from planners.search.cooling import chain_count, position
from planners.search.general.problem import Problem, encode, with_fleet
from planners.search.optimise import optimise
from planners.search.portfolio import compile_kernels
from planners.search.tour import model as tour_model
from scenarios.conditions import active_sources, with_conditions, without_source
from scenarios.plan import Plan
from scenarios.scenario import Scenario
from sim.check import check


class Schedule(NamedTuple):
    """Where the rounds of search end, as shares of the budget."""

    scouting: tuple[float, ...]  # short rounds find the margins
    main: float  # a long one makes the most of them
    end: float  # the rest correct them, since a better plan leans harder on its limits


_ON_PAPER = 0.04
_CORRECTED = Schedule((0.07, 0.10, 0.13, 0.16, 0.19, 0.22), 0.5, 0.78)
#: A search on sampled days takes the place of the corrections, and of the long round too, unless the tour
#: search runs that, which is far quicker at shaping long routes.
_REFINED = Schedule((0.06, 0.08, 0.10, 0.12), 0.16, 0.87)
_RESTARTED = _REFINED._replace(main=0.33)  # where there is time for fresh starts first
_FRESH_END, _FRESH_EFFORT, _MOST_FRESH = 0.31, 450, 8
_REFINED_TOURS = Schedule((0.06, 0.08, 0.10, 0.12), 0.52, 0.87)
_FREE_TOURS = Schedule((0.06, 0.08, 0.10, 0.12), 0.78, 0.87)  # where safety costs next to nothing
_NEARLY_FREE = 0.03  # of the objective
_LEAST_EFFORT = 60  # iterations per chain and customer in the whole budget, for sampled days to pay
_RACE_DAYS = 16  # times the training days: what the race can count on, when iterations are counted
_EARLIEST_RACE, _SHORTEST_REFINING = 0.79, 0.05
_SPARE_DAYS = 1.5
_CORRECTING_ROUNDS = 10, 50  # the fewest and the most
_CORRECTING_EFFORT = 400  # iterations per customer that one of them can use
_JITTER = 0.08  # on the margins of a correcting round, so that selection has a choice
_TRIMS = 3  # in a row
_TRIM_SHARE = 0.004  # of the budget, for mending a plan after each
_TRIMMABLE = 8  # the most failure, against the target

_AIM = 0.7  # of the cap, so that a plan on target can be confirmed
_LEAST_CAP = 1e-5
_FRONTIER_CAP = 0.01  # how far the frontier reaches when there is no cap
_EXPECTED_FAILURES = 40  # on the training days of a plan on target
_FEWEST_DAYS = 200
_REPLAY_SHARE = 0.005  # of the time limit, for one replay of the training days


class Method(NamedTuple):
    margins: tuple[str, ...]
    problem: Callable[[Scenario, Problem, Margins, Goal], Problem]
    trims: bool = False  # takes single flights out of a plan that is a little too risky
    refines: bool = False  # goes on with a search on sampled days


def plan_with_margins(scenario: Scenario, request: Request, method: Method) -> Solution:
    goal = Goal.of(request.options)
    scenario, _ = with_conditions(scenario, None)
    signals = any(restriction.red for restriction in scenario.settings.restrictions)
    if len(scenario.sites) == 1 or not (active_sources(scenario) or signals):
        return replace(
            auto.solve(scenario, replace(request, options={})),
            notes=("Nothing is uncertain, so this is auto's plan.",),
        )
    tuner = _Tuner(scenario, request, method, goal)
    tuner.run()
    return conclude(scenario, goal, tuner.candidates, tuner.budget)


class _Tuner:
    def __init__(self, scenario: Scenario, request: Request, method: Method, goal: Goal) -> None:
        self.scenario, self.method, self.goal = scenario, method, goal
        self.plain = encode(scenario)
        diagnosis.refuse_if_hopeless(scenario, self.plain)
        self.target = _AIM * (_FRONTIER_CAP if goal.cap is None else max(goal.cap, _LEAST_CAP))
        self.steering = Steering(method.margins, self.target)
        self.windless = without_source(scenario, "wind") if "wind" in active_sources(scenario) else None
        self.candidates: list[Candidate] = []
        self.latest = request.start
        self.days = range(TRAINING, TRAINING + 1)
        self.days_per_second = 1.0
        self.schedule = _CORRECTED
        compile_kernels(self.plain)
        if method.refines:
            refining.compile_kernels(scenario, self.plain)
        Rehearsal(scenario, Plan(), goal, request).on(self.days)
        self.budget = Budget(request)

    def run(self) -> None:
        self._search_on_paper()
        unguarded = dict(self.steering.margins)
        self._try_latest(unguarded)
        if self.method.refines and self._effort(1.0) >= _LEAST_EFFORT:
            by_tours = tour_model.suits(self.plain) and tour_model.splits(self.plain)
            self.schedule = _REFINED_TOURS if by_tours else _REFINED
        for until in self.schedule.scouting:
            self._round(until, self.steering.margins)
        if self.schedule is _REFINED_TOURS and self._is_safety_free():
            self.schedule = _FREE_TOURS
        fixed = unguarded if self.goal.cap is None else None
        if self.schedule is _REFINED:
            self._start_afresh(fixed or self.steering.margins)
        self._round(self.schedule.main, fixed or self.steering.margins)
        if self.schedule is _CORRECTED or not self._refine(fixed or self.steering.margins):
            self._correct(fixed)

    def _start_afresh(self, margins: Margins) -> None:
        count = min(int(self._effort(_FRESH_END - self._position()) / _FRESH_EFFORT), _MOST_FRESH)
        if count < 2:
            return
        self.schedule = _RESTARTED
        problem = self.method.problem(self.scenario, self.plain, margins, self.goal)
        found = best_of_fresh_starts(self.scenario, problem, self._request(_FRESH_END), count)
        self.budget.advance(found.iterations, None)
        self._try(found.plan, margins)

    def _is_safety_free(self) -> bool:
        safe = [c.trial.value for c in self.candidates if c.trial.failure <= 2 * self.target]
        cheapest = min(c.trial.value for c in self.candidates)
        return self.goal.cap is None or min(safe, default=np.inf) <= (1 + _NEARLY_FREE) * cheapest

    def _effort(self, share: float) -> float:
        """The iterations per chain and customer that so much of the budget gives, at the pace so far."""
        iterations = self.budget.iterations / max(self._position(), 1e-9) * share
        return iterations / chain_count(self.budget) / len(self.scenario.sites)

    def _refine(self, margins: Margins) -> bool:
        """False if no plan so far can be the start of a search on sampled days."""
        budget = self.budget
        if budget.exhausted:
            return True
        plans = [c.plan for c in (self.candidates[-1], *undominated(self.candidates))]
        room = 2 * max(len(plan.routes) for plan in plans) + 4  # every route takes memory for its days
        plain = with_fleet(self.plain, np.minimum(self.plain.vehicles["count"], room))
        target, until = self._aim()

        def picture(varied: Margins) -> Problem:
            return self.method.problem(self.scenario, plain, varied, self.goal)

        brief = refining.brief_for(plain, picture, margins, self.goal, target)
        refinery = refining.Refinery(self.scenario, brief, self.goal, budget, target, len(self.days))
        if not refinery.take(plans):
            return False
        for plan, forecast in refinery.run(until, reshapes=self.schedule in (_REFINED, _RESTARTED)):
            self._try(plan, margins, forecast)
        return True

    def _aim(self) -> tuple[float, float]:
        """The failure rate to aim for, and where the search must end so that the race can confirm it."""
        counted = self.budget.request.iterations is not None
        if self.goal.cap is None:
            return 1.0, 1.0 if counted else self.schedule.end
        cap = max(self.goal.cap, _LEAST_CAP)
        if counted:
            return confirmable(cap, _RACE_DAYS * len(self.days)), 1.0
        days_in_all = self.days_per_second * (self.budget.time_limit or 0.0)
        earliest = max(_EARLIEST_RACE, self.schedule.main + _SHORTEST_REFINING)
        target = confirmable(cap, (SELECTION_ENDS - earliest) * days_in_all)
        until = SELECTION_ENDS - _SPARE_DAYS * days_needed(cap, target) / days_in_all
        return target, min(max(until, earliest), self.schedule.end)

    def _correct(self, fixed: Margins | None) -> None:
        _, main, end = self.schedule
        rng = np.random.default_rng(self.budget.request.seed % 2**64)
        effort = self.budget.iterations * (end / main - 1) / len(self.scenario.sites)
        rounds = int(np.clip(effort / _CORRECTING_EFFORT, *_CORRECTING_ROUNDS))
        for number, until in enumerate(np.linspace(main, end, rounds + 1)[1:].tolist()):
            varied = {
                name: m * rng.normal(1, _JITTER) for name, m in (fixed or self.steering.margins).items()
            }
            explores = rounds > _CORRECTING_ROUNDS[0] and number % 2 == 1
            self._round(until, varied | {SHAPE: rng.uniform(-1, 1)}, polish_only=not explores)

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

    def _search_on_paper(self) -> None:
        """A feasible plan is needed before anything else, whatever share of the budget that takes."""
        for end in (_ON_PAPER, self.schedule.scouting[-1], self.schedule.end):
            found = optimise(self.scenario, self.plain, self._request(end))
            self.budget.advance(found.iterations, None)
            self.latest = found.plan
            if found.objective is not None:
                self._size_training(found.plan)
                return
        raise diagnosis.no_plan_found(self.scenario, found.plan)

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

    def _round(self, until: float, margins: Margins, polish_only: bool = False) -> None:
        request = self._request(until)
        if request.is_spent:
            return
        problem = self.method.problem(self.scenario, self.plain, margins, self.goal)
        plans = self.latest or Plan(), *(candidate.plan for candidate in self.candidates)
        start, *others = (within_payloads(self.scenario, problem, plan) for plan in plans)
        found = optimise(self.scenario, problem, replace(request, start=start), others, polish_only)
        self.budget.advance(found.iterations, None)
        self.latest = found.plan
        margins = dict(margins)
        trial = self._try_latest(margins)
        if self.method.trims and self.schedule is _CORRECTED and self.goal.cap is not None:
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
            candidate = Candidate(found.plan, self._try(found.plan, margins), margins)

    def _position(self) -> float:
        """On the scale of `_request`, which spends all iterations on the search."""
        return position(self.budget) * (1.0 if self.budget.request.iterations is None else self.schedule.end)

    def _try_latest(self, margins: Margins) -> Trial:
        """Even a plan that misses its margins, or only just fails on paper, tells which way to steer."""
        plan = self.latest or Plan()
        trial = self._try(plan, margins)
        self.steering.update(self._rates(plan, trial), len(self.days))
        return trial

    def _try(self, plan: Plan, margins: Margins, forecast: float | None = None) -> Trial:
        known = next((c.trial for c in self.candidates if c.plan == plan), None)
        trial = known or self._replay(plan)
        if known or check(self.scenario, plan).feasible:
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
        overlap = max(1.0, sum(rates.values()) / max(trial.failure, 1e-9))  # one day may fail in several ways
        return {name: rate / overlap if trial.failure < 0.1 else rate for name, rate in rates.items()}
