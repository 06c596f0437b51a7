"""How the searches share a budget: the general one, tours, sketches and route recombination."""

import itertools
from collections.abc import Sequence

import numpy as np

from planners.interface import Budget, Request
from planners.search import districts, fresh_starts, long_routes, recombine
from planners.search.cooling import Cooling, chain_count, cool, ends_of_parts, pace, position
from planners.search.general.chain import Chain
from planners.search.general.convert import Legend, empty_state, to_plan, to_state
from planners.search.general.layout import State
from planners.search.general.problem import Problem, time_is_free
from planners.search.referee import Referee
from planners.search.sketch import chain as sketch
from planners.search.sketch import contest
from planners.search.sketch import model as sketch_model
from planners.search.tour import chain as tour
from planners.search.tour import model as tour_model
from scenarios.plan import Plan

# Temperatures, relative to what moving one customer typically changes.
QUICK = Cooling(0.3, 0.03)
FULL = Cooling(0.7, 0.05)
REHEAT = Cooling(0.3, 0.08)
POLISH = Cooling(0.05, 0.005)
SHORTEN = Cooling(0.4, 0.04)
SPLIT = Cooling(0.22, 0.025)
RESPLIT = Cooling(0.3, 0.04)
REPAIR = Cooling(0.1, 0.02)
MEND = Cooling(0.07, 0.01)

# Effort is iterations per chain and customer.
_EFFORT_TO_MELT = 1500  # with less, a search could not cool down from the full heat
_EFFORT_TO_POOL = 100
_CYCLE_EFFORT_PER_CUSTOMER = 60
_TOUR_CYCLE_EFFORT_PER_CUSTOMER = 10
_MOST_CYCLES = 40
_TURN_EFFORT_PER_CUSTOMER = 2
_MOST_TURNS = 4
_TOUR_SHARE = 0.75  # of a turn
_HEATS_STAGES = 0.82, 0.93  # where choosing the finalists ends, and mending each of them
_TIMED_HEATS_STAGES = 0.6, 0.78  # the tour search sees the roads of one period only, so more needs mending
_SKETCH_STAGES = 0.75, 0.87  # the like for sketches
_TOURS_END = 0.96
_WARM_START_ENDS = 0.03, 0.2  # of its first polish: with ample effort, and without
_AMPLE_TO_POLISH = 300

_ROUND_EFFORT = 100  # for one round of districts, all cores together
_DISTRICTS_END = 0.9

_SMALL = 30  # sites; so few that the general search does as well as the tour search
_COVER_EFFORT_PER_ITERATION = 150
_MOST_COVER_EFFORT = 6 * 10**7
_LAST_RESORT_ITERATIONS = 300  # even past the budget, rather than end with no plan


def compile_kernels(problem: Problem) -> None:
    """Compile or load the kernels before the clock starts."""
    Chain(problem, 0).restart(empty_state(problem))
    if tour_model.suits(problem) or districts.suits(problem):
        tour.compile_kernels()
        if _may_hold_heats(problem, problem.vehicles["count"][0]):
            long_routes.compile_kernels(problem)
    if sketch_model.suits(problem) or (districts.suits(problem) and sketch_model.is_of_its_kind(problem)):
        sketch.compile_kernels()
    if recombine.suits(problem) or districts.suits(problem):
        recombine.compile_kernels()


def _may_hold_heats(problem: Problem, routes: int) -> bool:
    """For so many routes. The shape of one alone sets early only on directed roads, or where time is free."""
    sets_early = routes > 1 or tour_model.is_directed(problem) or time_is_free(problem)
    return tour_model.splits(problem) and len(problem.sites) > _SMALL and sets_early


class Portfolio:
    def __init__(self, legend: Legend, problem: Problem, budget: Budget, starts: Sequence[Plan]) -> None:
        self.legend, self.problem, self.budget = legend, problem, budget
        seed, self.pools = budget.request.seed, recombine.suits(problem)
        self.chains = [Chain(problem, seed, stream, self.pools) for stream in range(chain_count(budget))]
        self.keeper = Chain(problem, seed, len(self.chains))  # holds the best solution across restarts
        self.streams = itertools.count()  # of random numbers, for the chains of tours and sketches
        for number, start in enumerate(starts):
            chain = self.chains[0] if number else self.keeper
            chain.restart(to_state(legend, problem, start), completes=True)
            self._keep_if_best(chain)
        budget.advance(0, self.keeper.best_objective)

    def search(self, polish_only: bool = False) -> None:
        if not (polish_only or self._search_districts()):
            self.explore()
        self.polish()

    def explore(self) -> None:
        self._gather()
        if self.budget.request.start:
            brief, long = _WARM_START_ENDS
            self._anneal(brief, POLISH)
            if self._effort(long) < _AMPLE_TO_POLISH:
                self._anneal(long, POLISH)
        self._anneal(position(self.budget) + 0.04, QUICK)
        if self._propose_tours():
            return
        self._take_sketches()
        if not (self.pools and self._routes() > 2 and self._effort(1.0) > _EFFORT_TO_POOL):
            self._start_afresh_or_reheat(0.93)
            return
        self._anneal_in_cycles(0.6)
        self._recombine()
        for until in np.linspace(position(self.budget), 0.95, 4)[1:]:
            self._gather()
            self._anneal(until, REHEAT)
            self._recombine()

    def _search_districts(self) -> bool:
        """Explore a large solution piece by piece. False if it cannot be cut."""
        if not districts.suits(self.problem) or self._routes() < 3:
            return False
        self._gather()
        self._anneal(position(self.budget) + 0.02, POLISH)
        if self.keeper.best_objective is None or self._routes() < 3:
            return False
        rng = np.random.default_rng(self.budget.request.seed % 2**64)
        rounds = int(
            np.clip(self._effort(_DISTRICTS_END) * len(self.chains) / _ROUND_EFFORT, 1, _MOST_CYCLES)
        )
        for end in np.linspace(position(self.budget), _DISTRICTS_END, rounds + 1)[1:].tolist():
            if self.budget.exhausted or not self._routes():
                break
            shares = districts.divide(self.problem, self.keeper.best, rng)
            search = districts.Round(self.legend, self.problem, self.budget, _improve_district)
            self._offer(search.run(shares, end, int(rng.integers(2**62))))
            self.budget.advance(0, self.keeper.best_objective)
        return True

    def polish(self) -> None:
        self._gather()
        self._anneal(1.0, POLISH)

    def result(self) -> tuple[Plan, float | None]:
        """The best plan, and its objective if it is feasible."""
        if self.keeper.best_objective is None:
            self.keeper.run_strictly(_LAST_RESORT_ITERATIONS)
        self.keeper.restart(self.keeper.best, final=True)
        return to_plan(self.legend, self.problem, self.keeper.best), self.keeper.best_objective

    def _routes(self) -> int:
        return int(self.keeper.best.routes["used"].sum())

    def _gather(self) -> None:
        for chain in self.chains:
            chain.restart(self.keeper.best)

    def _keep_if_best(self, chain: Chain) -> None:
        if chain.standing() < self.keeper.standing():
            self.keeper.restart(chain.best)

    def _offer(self, plan: Plan) -> None:
        self._offer_state(to_state(self.legend, self.problem, plan))

    def _offer_state(self, state: State) -> None:
        self.chains[0].restart(state)
        self._keep_if_best(self.chains[0])

    def _anneal(self, until: float, cooling: Cooling) -> None:
        cool(self.chains, self.budget, until, cooling)
        self._keep_if_best(min(self.chains, key=Chain.standing))

    def _effort(self, until: float) -> float:
        """The effort that can be expected from now until that share of the budget."""
        return pace(self.budget) * max(0.0, until - position(self.budget)) / len(self.problem.sites)

    def _cycles(self, until: float, effort_per_customer: float) -> list[float]:
        """The ends of as many coolings as fit: on a small problem several short ones beat one long one."""
        count = round(self._effort(until) / (effort_per_customer * len(self.problem.sites)))
        return np.linspace(position(self.budget), until, min(max(count, 1), _MOST_CYCLES) + 1)[1:].tolist()

    def _start_afresh_or_reheat(self, until: float) -> None:
        if count := fresh_starts.affordable(self._effort(until), len(self.problem.sites)):
            self._offer_state(fresh_starts.best_of(self.chains, self.budget, self.keeper.best, count, until))
        else:
            self._anneal_in_cycles(until)

    def _anneal_in_cycles(self, until: float) -> None:
        heat = min(1.0, max(0.1, (self._effort(until) / _EFFORT_TO_MELT) ** 0.4))
        warmth = min(
            8.0, max(1.0, _SMALL / len(self.problem.sites)) ** 1.5
        )  # few states: visit, don't settle
        for end in self._cycles(until, _CYCLE_EFFORT_PER_CUSTOMER):
            self._anneal(end, Cooling(FULL.hot * heat, FULL.cold * min(warmth * heat**0.5, 10 * heat)))

    def _recombine(self) -> None:
        objective, budget = float(self.keeper.best_score["objective"]), self.budget
        if self.keeper.best_objective is None or budget.exhausted:
            return
        effort = min(budget.iterations * _COVER_EFFORT_PER_ITERATION // len(self.chains), _MOST_COVER_EFFORT)
        pools = [chain.pool for chain in self.chains]
        plan = recombine.recombine(self.legend, self.problem, pools, (objective, self._routes()), effort)
        if plan is not None:
            self._offer(plan)

    def _take_sketches(self) -> None:
        begin, problem = position(self.budget), self.problem
        chosen, mended = (begin + share * (1 - begin) for share in _SKETCH_STAGES)
        count = contest.affordable(self._effort(chosen), len(problem.sites))
        if not (count and sketch_model.suits(problem)):
            return
        field = contest.Contest(sketch_model.build(problem), self.budget, self._routes(), self.streams)
        drafts = field.hold(count, chosen)
        self._mend([sketch.to_plan(self.legend, problem, draft.cells) for draft in drafts], mended)
        self._gather()

    def _mend(self, finalists: Sequence[Plan], until: float) -> None:
        for plan, end in zip(finalists, ends_of_parts(self.budget, until, len(finalists)), strict=False):
            for chain in self.chains:
                chain.restart(to_state(self.legend, self.problem, plan))
            self._anneal(end, MEND)
        if finalists and self.budget.exhausted:
            self._offer(finalists[0])

    def _propose_tours(self) -> bool:
        """Start the chains from the tour search's plans. True if that took the general search's place."""
        if self.budget.exhausted or not tour_model.suits(self.problem):
            return False
        if _may_hold_heats(self.problem, self._routes()) and self._hold_heats():
            return True
        model = self._tour_model()
        if model is None:
            return False
        leads = model.splits and len(self.problem.sites) > _SMALL
        if leads and self._routes() > 1:
            self._take_turns()
            return True
        tours = self._new_tours(model, SHORTEN)
        if model.splits:
            for end in self._cycles(0.92 if leads else 0.4, _TOUR_CYCLE_EFFORT_PER_CUSTOMER):
                cool(tours, self.budget, end, SPLIT)
        self._take_over(tours)
        self._anneal(position(self.budget) + 0.04, POLISH)
        return leads

    def _hold_heats(self) -> bool:
        """False if the routes are too many, or the budget too short, for that to pay."""
        begin, timed = position(self.budget), self.problem.rules["periods"][0] > 1
        stages = _TIMED_HEATS_STAGES if timed else _HEATS_STAGES
        chosen, mended = (begin + share * (_TOURS_END - begin) for share in stages)
        legend, problem, start = self.legend, self.problem, self.keeper.best
        if not long_routes.pays(legend, problem, start, self._effort(chosen)):
            return False
        self._mend(
            long_routes.hold(Referee(legend, problem), self.budget, self.streams, start, chosen), mended
        )
        self._gather()
        self._anneal(_TOURS_END, REPAIR if timed else MEND)
        return True

    def _take_turns(self) -> None:
        """On several routes the tour search only estimates the limits; the general one repairs its plans."""
        count = min(len(self._cycles(_TOURS_END, _TURN_EFFORT_PER_CUSTOMER)), _MOST_TURNS)
        for number, end in enumerate(np.linspace(position(self.budget), _TOURS_END, count + 1)[1:]):
            if self.budget.exhausted:
                return
            begin, model = position(self.budget), self._tour_model(number % 2 == 0 and number < count - 1)
            if model is not None:
                tours = self._new_tours(model, None if number else SHORTEN)
                share = _TOUR_SHARE if count > 1 else 0.9
                cool(tours, self.budget, begin + share * (end - begin), RESPLIT if count > 1 else SPLIT)
                self._take_over(tours)
            self._anneal(end, REPAIR if count > 1 else POLISH)

    def _tour_model(self, fewer: bool = False) -> tour_model.TourModel | None:
        plan = to_plan(self.legend, self.problem, self.keeper.best)
        return tour_model.build(self.legend, self.problem, self.keeper.best, plan, fewer)

    def _new_tours(self, model: tour_model.TourModel, shortening: Cooling | None) -> list[tour.TourChain]:
        """Chains that price flights, if the model has any, after first shortening the drive if asked."""
        tours = tour.one_per_core(model, self.budget, self.streams)
        if shortening:
            cool(tours, self.budget, position(self.budget) + 0.04, shortening)
        if model.splits:
            for proposer in tours:
                proposer.restart(proposer.best, drones=True)
        return tours

    def _take_over(self, tours: Sequence[tour.TourChain]) -> None:
        for number, (chain, proposer) in enumerate(zip(self.chains, tours, strict=True)):
            mirrored = number % 2 and not proposer.model.rates["directed"][0]
            plan = tour.to_plan(self.legend, proposer.model, proposer.best[:: -1 if mirrored else 1])
            chain.restart(to_state(self.legend, self.problem, plan))


def _improve_district(district: districts.District, request: Request) -> tuple[State, int]:
    portfolio = Portfolio(district, district.problem, Budget(request), [district.start])
    portfolio.explore()
    portfolio.polish()
    return portfolio.keeper.best, portfolio.budget.iterations
