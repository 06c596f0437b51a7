"""How a risk planner shares out its budget. Effort is iterations per chain and customer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from planners.risk.confirmation import confirmable, days_needed
from planners.risk.selection import SELECTION_ENDS
from planners.risk.trials import Trial
from planners.search import fresh_starts
from planners.search.general.problem import Problem, time_is_free
from planners.search.sketch import contest
from planners.search.sketch import model as sketch_model
from planners.search.tour import model as tour_model


class Schedule(NamedTuple):
    """Where the rounds of search end, as shares of the budget."""

    scouting: tuple[float, ...]  # short rounds find the margins
    main: float  # a long one makes the most of them
    end: float  # the rest correct them, since a better plan leans harder on its limits
    refines: bool = False  # a search on sampled days takes the place of the corrections
    reshapes: bool = False  # and of most of the long round
    heats: bool = False  # priced ones, which the search on sampled days begins with
    hurried: bool = False  # and all but ends with, since more of them gain more than it would
    contests: int = 0  # of sketches, which it may begin with instead
    tryouts: int = 0  # fresh starts on each core, likewise

    @property
    def opens(self) -> bool:
        """Whether the search on sampled days begins with a contest."""
        return bool(self.heats or self.contests or self.tryouts)


ON_PAPER = 0.04
CORRECTED = Schedule((0.07, 0.10, 0.13, 0.16, 0.19, 0.22), 0.5, 0.78)
_RESHAPED = Schedule((0.06, 0.08, 0.10, 0.12), 0.16, 0.9, refines=True, reshapes=True)
#: Where the tour search runs the long round, that stays: it is far quicker at shaping long routes.
_TOURED = _RESHAPED._replace(main=0.52, reshapes=False)
#: Priced heats need no margins, so the rounds only give plans to fall back on.
_BRED = _TOURED._replace(scouting=(0.06,), main=0.08)
#: Tryouts steer their own margins.
_TRIED = _RESHAPED._replace(scouting=(0.06, 0.08, 0.10), main=0.12)
_MAIN_WITH_FRESH_STARTS, _MAIN_IF_SAFETY_IS_FREE = 0.33, 0.68
#: Where time costs nothing, all hangs on which stops the trucks keep, and fresh starts try far more choices.
_MAIN_IF_TIME_IS_FREE = 0.62

# What sampled days need of the whole budget to pay. The last two are per customer once more.
_LEAST_EFFORT, _LEAST_TO_RESHAPE, _LEAST_AFTER_TOURS = 60, 4, 10
_EFFORT_BEYOND_HEATS = 18  # per customer once more
_FEW_SITES = 30  # sampled days alone reshape so few well
_MOST_TO_RESHAPE = 60  # sites, after heats
BREEDING, _SKETCHING, _TRYING = 0.5, 0.4, 0.45  # about the budget's shares for heats, sketches and tryouts
_SKETCHES_IN_A_CONTEST, _MOST_CONTESTS = 70, 12
_NEARLY_FREE = 0.03  # of the objective

_EARLIEST_RACE, _SHORTEST_REFINING = 0.79, 0.05
_SPARE_DAYS = 2.0  # times what one plan needs, since others race too


def goes_by_tours(plain: Problem) -> bool:
    return tour_model.suits(plain) and tour_model.splits(plain)


def with_sampled_days(
    plain: Problem, effort: float, prices_heats: bool = False, capped: bool = False, recombines: bool = False
) -> Schedule:
    """For a budget that gives so much effort."""
    if prices_heats:
        hurried = effort < _EFFORT_BEYOND_HEATS * len(plain.sites)
        return _BRED._replace(heats=True, hurried=hurried, reshapes=len(plain.sites) <= _MOST_TO_RESHAPE)
    by_tours = goes_by_tours(plain)
    schedule, least = (_TOURED, _LEAST_AFTER_TOURS) if by_tours else (_RESHAPED, _LEAST_TO_RESHAPE)
    if effort < max(_LEAST_EFFORT, least * len(plain.sites)):
        return CORRECTED
    sketches = contest.affordable(effort * _SKETCHING, len(plain.sites))
    if capped and sketch_model.suits(plain) and sketches:
        return schedule._replace(contests=min(math.ceil(sketches / _SKETCHES_IN_A_CONTEST), _MOST_CONTESTS))
    starts = fresh_starts.affordable(effort * _TRYING, len(plain.sites))
    if capped and starts and not (by_tours or recombines):
        return _TRIED._replace(tryouts=starts)
    return schedule if by_tours else _with_fresh_starts(schedule, plain, effort)


def _with_fresh_starts(schedule: Schedule, plain: Problem, effort: float) -> Schedule:
    """A longer long round, if that pays for a contest of fresh starts."""
    longest = len(plain.sites) > _FEW_SITES and time_is_free(plain)
    main = _MAIN_IF_TIME_IS_FREE if longest else _MAIN_WITH_FRESH_STARTS
    starts = fresh_starts.affordable(effort * (main - schedule.scouting[-1]), len(plain.sites))
    return schedule._replace(main=main) if starts else schedule


def after_scouting(schedule: Schedule, trials: Sequence[Trial], safe: float) -> Schedule:
    """Where plans that fail no more than `safe` cost next to nothing extra, the tour search runs on."""
    if schedule.reshapes or schedule.heats:
        return schedule
    best_safe = min((trial.value for trial in trials if trial.failure <= safe), default=math.inf)
    if schedule.refines and best_safe <= (1 + _NEARLY_FREE) * min(trial.value for trial in trials):
        return schedule._replace(main=_MAIN_IF_SAFETY_IS_FREE)
    return schedule


def aim_of_rounds(cap: float, days_in_all: float) -> float:
    """The highest failure rate that the race after correcting rounds can confirm. See `aim_and_end`."""
    return confirmable(cap, (SELECTION_ENDS - CORRECTED.end) * days_in_all / _SPARE_DAYS)


def aim_and_end(schedule: Schedule, cap: float, days_in_all: float) -> tuple[float, float]:
    """The failure rate to aim for, and where the search must end so that the race can confirm it.

    `days_in_all` is how many days the whole time limit would replay.
    """
    earliest = max(_EARLIEST_RACE, schedule.main + _SHORTEST_REFINING)
    aim = confirmable(cap, (SELECTION_ENDS - earliest) * days_in_all)
    end = SELECTION_ENDS - _SPARE_DAYS * days_needed(cap, aim) / days_in_all
    return aim, min(max(end, earliest), schedule.end)
