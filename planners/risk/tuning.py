"""The stages of a risk planner, from a plan on paper to the choice among its candidates."""

from dataclasses import replace
from functools import partial

import numpy as np

from planners.interface import Request, Solution
from planners.risk import briefing, openings, refining, schedule
from planners.risk.confirmation import confirmable
from planners.risk.forecasting import Forecaster
from planners.risk.frontier import undominated
from planners.risk.goal import Goal
from planners.risk.margins import HOVER, SHAPE, WIND, Margins
from planners.risk.priced import referee
from planners.risk.rounds import LEAST_CAP, Method, Rounds
from planners.risk.selection import conclude
from planners.search import auto, diagnosis, recombine
from planners.search.general.problem import encode, with_fleet
from scenarios.conditions import active_sources, with_conditions
from scenarios.scenario import Scenario

_RACE_DAYS = 16  # times the training days: what the race can count on, when iterations are counted
_NEARLY_SAFE = 2  # times the target
_CORRECTING_ROUNDS = 10, 50  # the fewest and the most
_CORRECTING_EFFORT = 400  # iterations per customer that one of them can use
_SECONDS_TO_PRICE = 6.0  # tabulating the flights' risks takes about a tenth of that
_FEW_ROUTES = 4  # up to so many, tryouts beat recombining them
_JITTER = 0.08  # on the margins of a correcting round, so that selection has a choice


def plan_with_margins(scenario: Scenario, request: Request, method: Method) -> Solution:
    goal = Goal.of(request.options)
    scenario, _ = with_conditions(scenario, None)
    signals = any(restriction.red for restriction in scenario.settings.restrictions)
    if len(scenario.sites) == 1 or not (active_sources(scenario) or signals):
        return replace(
            auto.solve(scenario, replace(request, options={})),
            notes=("Nothing is uncertain, so this is auto's plan.",),
        )
    plain = encode(scenario)
    diagnosis.refuse_if_hopeless(scenario, plain)
    if method.refines:
        if goal.cap is not None:
            openings.compile_kernels(scenario, plain)
        refining.compile_kernels(scenario, plain)
    rounds = Rounds(scenario, plain, request, method)
    _search(rounds)
    return conclude(scenario, goal, rounds.candidates, rounds.budget)


def _search(rounds: Rounds) -> None:
    """With no cap, only the scouting rounds have margins, so that the frontier has safe plans too."""
    fixed = dict(rounds.steering.margins) if rounds.goal.cap is None else None
    rounds.search_on_paper()
    if rounds.method.refines:
        _bring_in_sampled_days(rounds)
    for until in rounds.schedule.scouting:
        rounds.search(until, rounds.steering.margins)
    trials, safe = [c.trial for c in rounds.candidates], 1.0 if fixed else _NEARLY_SAFE * rounds.target
    rounds.schedule = schedule.after_scouting(rounds.schedule, trials, safe)
    rounds.search(rounds.schedule.main, fixed or rounds.steering.margins)
    if not (rounds.schedule.refines and _refine(rounds, fixed or rounds.steering.margins)):
        _correct(rounds, fixed)


def _bring_in_sampled_days(rounds: Rounds) -> None:
    """For a search on them if the budget allows, and otherwise to forecast the rounds' plans."""
    recombines = recombine.suits(rounds.plain) and len(rounds.candidates[-1].plan.routes) > _FEW_ROUTES
    rounds.schedule = schedule.with_sampled_days(
        rounds.plain, rounds.effort(), _may_price_heats(rounds), _has_firm_cap(rounds), recombines
    )
    if schedule.goes_by_tours(rounds.plain):
        rounds.steering.keep_up((HOVER, WIND, "time"))
        # A search on sampled days mends whichever cause of failure is cheapest to mend.
        rounds.steering.shares_target = not rounds.schedule.refines
    if not (rounds.schedule.refines or rounds.goal.cap is None or rounds.budget.exhausted):
        seed = rounds.budget.request.seed
        rounds.forecaster = Forecaster(rounds.scenario, rounds.plain, rounds.picture, rounds.target, seed)


def _has_firm_cap(rounds: Rounds) -> bool:
    return rounds.goal.cap is not None and rounds.target < briefing.RISKY


def _may_price_heats(rounds: Rounds) -> bool:
    budget, capped = rounds.budget, _has_firm_cap(rounds)
    has_time = budget.request.iterations is not None or (budget.time_limit or 0.0) >= _SECONDS_TO_PRICE
    plan, effort = rounds.candidates[-1].plan, schedule.BREEDING * rounds.effort()
    return capped and has_time and referee.suits(rounds.scenario, rounds.plain, plan, effort)


def _refine(rounds: Rounds, margins: Margins) -> bool:
    """False if no plan so far can be the start of a search on sampled days."""
    scenario, goal = rounds.scenario, rounds.goal
    if rounds.budget.exhausted:
        return True
    plans = [c.plan for c in (rounds.candidates[-1], *undominated(rounds.candidates))]
    room = 2 * max(len(plan.routes) for plan in plans) + 4  # every route takes memory for its days
    plain = with_fleet(rounds.plain, np.minimum(rounds.plain.vehicles["count"], room))
    target, until = _aim_and_end(rounds)
    picture = partial(rounds.picture, plain)
    brief = briefing.brief_for(plain, picture, margins, goal, target)
    refinery = refining.Refinery(scenario, brief, goal, rounds.budget, target, len(rounds.days))
    if not refinery.take(plans):
        return False
    openings.hold(refinery, rounds.schedule, picture, margins, until)
    for plan, forecast in refinery.run(until, rounds.schedule):
        rounds.try_plan(plan, margins, forecast)
    return True


def _aim_and_end(rounds: Rounds) -> tuple[float, float]:
    """A budget of iterations is all for the search."""
    budget, counted = rounds.budget, rounds.budget.request.iterations is not None
    if rounds.goal.cap is None:
        return 1.0, 1.0 if counted else rounds.schedule.end
    cap = max(rounds.goal.cap, LEAST_CAP)
    if counted:
        return confirmable(cap, _RACE_DAYS * len(rounds.days)), 1.0
    return schedule.aim_and_end(rounds.schedule, cap, rounds.days_per_second * (budget.time_limit or 0.0))


def _correct(rounds: Rounds, fixed: Margins | None) -> None:
    main, end, budget = rounds.schedule.main, rounds.schedule.end, rounds.budget
    rng = np.random.default_rng(budget.request.seed % 2**64)
    effort = budget.iterations * (end / main - 1) / len(rounds.scenario.sites)
    count = int(np.clip(effort / _CORRECTING_EFFORT, *_CORRECTING_ROUNDS))
    for number, until in enumerate(np.linspace(main, end, count + 1)[1:].tolist()):
        varied = {name: m * rng.normal(1, _JITTER) for name, m in (fixed or rounds.steering.margins).items()}
        explores = count > _CORRECTING_ROUNDS[0] and number % 2 == 1
        rounds.search(until, varied | {SHAPE: rng.uniform(-1, 1)}, polish_only=not explores)
