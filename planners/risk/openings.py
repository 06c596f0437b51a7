"""The contests that a search on sampled days may open with. They find its starts, far quicker than it can."""

import math
from collections.abc import Callable
from itertools import count

from planners.risk.margins import Margins
from planners.risk.padding import editable
from planners.risk.priced.flight_risk import is_steady
from planners.risk.priced.referee import PricedReferee
from planners.risk.refining import Refinery
from planners.risk.sampled.chain import SampledChain
from planners.risk.schedule import Schedule, goes_by_tours
from planners.risk.sketches import LateSketches
from planners.risk.tryouts import Picture, Tryouts, Verdict
from planners.search import fresh_starts, long_routes
from planners.search.cooling import ends_of_parts, position
from planners.search.general.layout import State, fill
from planners.search.general.problem import Problem
from scenarios.conditions import uncertainty_of
from scenarios.scenario import Scenario

_HURRIED_HEATS_SHARE, _HEATS_SHARE, _SKETCHES_SHARE, _TRYOUTS_SHARE = 0.9, 0.8, 0.85, 0.82  # of the time
_BREEDING, _DRAWING, _TRYING = 0.88, 0.7, 0.76  # of the time for each; the rest polishes their finalists
_SURCHARGE = 2.0  # on the price of risk in heats, so that polishing gets within the target


def compile_kernels(scenario: Scenario, plain: Problem) -> None:
    """Of an opening, which needs a cap. Those of sketches come with the rounds'."""
    if goes_by_tours(plain):
        long_routes.compile_kernels(plain, is_steady(uncertainty_of(scenario)))


def hold(refinery: Refinery, schedule: Schedule, picture: Picture, margins: Margins, until: float) -> None:
    """The schedule's opening, if it has one, for a search that ends at that share of the budget."""
    if schedule.heats:
        share = _HURRIED_HEATS_SHARE if schedule.hurried else _HEATS_SHARE
        _breed_tours(refinery, _part(refinery, share, until))
    elif schedule.contests:
        _draw_sketches(refinery, schedule.contests, _part(refinery, _SKETCHES_SHARE, until))
    elif schedule.tryouts:
        jury = Tryouts(picture, margins, _judge(refinery), refinery.target, refinery.budget)
        _try_out(refinery, jury, schedule.tryouts, _part(refinery, _TRYOUTS_SHARE, until))


def _part(refinery: Refinery, share: float, until: float) -> float:
    now = position(refinery.budget)
    return now + share * (until - now)


def _breed_tours(refinery: Refinery, until: float) -> None:
    """Hold priced heats, and polish their finalists."""
    referee = PricedReferee(refinery.scenario, refinery.brief, refinery.days, refinery.target)
    end = _part(refinery, _BREEDING, until)
    plans = long_routes.hold(referee, refinery.budget, count(), refinery.start, end)
    refinery.price_risk(_SURCHARGE * referee.price)
    refinery.polish_each(refinery.states_of(plans), until)


def _draw_sketches(refinery: Refinery, contests: int, until: float) -> None:
    """Hold so many contests of sketches, and tame their finalists."""
    routes = int(refinery.start.routes["used"].sum())
    source = LateSketches(refinery.scenario, refinery.brief, refinery.budget, routes, refinery.aim)
    for end in ends_of_parts(refinery.budget, until, contests):
        plans = source.draw(_part(refinery, _DRAWING, end))
        if finds := [refinery.glance(state) for state in refinery.states_of(plans)]:
            refinery.tame_each(finds, end)
            source.steer(finds[0].value, refinery.leader.value)


def _judge(refinery: Refinery) -> Callable[[State], Verdict]:
    tireless, days = editable(refinery.brief.plain), refinery.days
    fill(tireless.vehicles, max_time=math.inf, max_energy=math.inf, max_distance=math.inf)
    auditor = SampledChain(refinery.brief._replace(plain=tireless), days.figures["count"], 0, 0)
    return lambda state: Verdict(refinery.glance(state), auditor.meet(state, days).risk)


def _try_out(refinery: Refinery, jury: Tryouts, starts: int, until: float) -> None:
    """Hold so many fresh starts on each core, and polish their finalists."""
    fresh_starts.hold(
        jury, refinery.budget, jury.entry_for(refinery.start), starts, _part(refinery, _TRYING, until)
    )
    refinery.polish_each(jury.finalists(), until)
