"""Improving the best candidates on sampled days, with the compiled replay to set the target."""

import math
from collections.abc import Sequence
from itertools import cycle, pairwise

import numpy as np

from planners.interface import Budget
from planners.risk.calibration import Calibration
from planners.risk.forecasting import playable
from planners.risk.frontier import undominated
from planners.risk.goal import Goal
from planners.risk.sampled.chain import Brief, SampledChain
from planners.risk.sampled.days import Sampler
from planners.risk.sampled.layout import BLOCK
from planners.risk.sampled.prospector import Find, Pace, Prospector, leader, most_promising
from planners.risk.schedule import Schedule
from planners.search.cooling import Cooling, chain_count, cool, ends_of_parts, position
from planners.search.general.convert import empty_state, to_plan
from planners.search.general.layout import State
from planners.search.general.problem import Problem
from scenarios.plan import Plan
from scenarios.scenario import Scenario

_FAILURES = 15  # of a plan on target, on one set of days while exploring
_DAYS = 2 * BLOCK, 16 * BLOCK  # the fewest and the most in such a set
_FINER = 4  # times as many days while polishing, and in each of the audits
_AUDITS = 8

# Temperatures and effort are as in `search.portfolio`.
_HOT = 0.5, 0.9  # in turns
_MILD, _AFTER_TOURS = Cooling(0.1, 0.025), Cooling(0.2, 0.05)
_POLISH = Cooling(0.05, 0.01)
_QUENCH, _QUENCHES = Cooling(0.0015, 0.0001), 3
_EFFORT_TO_MELT = 1500
_EFFORT_TO_SETTLE = 400  # with less, even a mild heat would undo more than there is time to mend
_COOLEST = 0.25  # as a factor on those two
_CYCLE_EFFORT_PER_CUSTOMER = 18
_MOST_CYCLES = 8
#: Shares of the time at which these end: the first polish, exploring, the last polish, making a fallback.
_STAGES, _COOL_STAGES = (0.1, 0.86, 0.89, 0.97), (0.1, 0.68, 0.73, 0.93)
#: No reheating finds better stops than sketches do, so the flights get the time.
_STAGES_AFTER_SKETCHES = 0.1, 0.25, 0.45, 0.75
_EXPLORING = 0.65  # of a cycle
_EASE = 0.4  # the share of the price of risk that is charged while exploring
_STEERING = 0.15
_SPELL = 500  # iterations on one set of days while exploring, at least
_FALLBACK = 0.85  # of the target
_FALLBACK_TRIES = 4
_AS_GOOD = 0.05  # in typical moves
_RESCUE_TRIES = 8
_TAMING, _TAMING_STEPS = 0.07, 6  # its share of the time at most, and the prices it tries
#: The shares of the target for which the best find is returned.
_POINTS = 0.3, 0.55, 0.7, _FALLBACK, 0.93, 1.0, 1.05


def compile_kernels(scenario: Scenario, plain: Problem) -> None:
    rng, brief = np.random.default_rng(0), Brief(plain, plain, plain.vehicles[None], 0.0, True)
    SampledChain(brief, BLOCK, 0, 0).meet(
        empty_state(plain), Sampler(scenario, BLOCK, rng).deal(rng, BLOCK, 0)
    )


class Refinery:
    """A `target` of 1 stands for no cap."""

    def __init__(
        self, scenario: Scenario, brief: Brief, goal: Goal, budget: Budget, target: float, replay_days: int
    ) -> None:
        self.scenario, self.brief, self.budget = scenario, brief, budget
        self._calibration = Calibration(scenario, goal, budget.request, target, replay_days)
        seed = budget.request.seed
        days = int(np.clip(2 ** math.ceil(math.log2(_FAILURES / target)), *_DAYS))
        spell = max(_SPELL, 2 * len(brief.guide.sites))
        # No steering while exploring: hot solutions would mislead the price.
        self._coarse = Pace(days, spell, thrift=0.5, steering=0.0, price_share=_EASE)
        self._fine = Pace(_FINER * days, 2 * spell, thrift=0.1, steering=_STEERING)
        rng = np.random.default_rng(seed % 2**64)
        sampler = Sampler(scenario, self._fine.days, rng)
        audits = [sampler.deal(rng, sampler.count, 0.0) for _ in range(_AUDITS)]
        self.days = audits[0]
        self._chains = [Prospector(brief, sampler, audits, seed, n) for n in range(chain_count(budget))]
        self._starts: list[State] = []

    def states_of(self, plans: Sequence[Plan]) -> list[State]:
        """Of those that sampled days can play."""
        return [state for plan in plans if (state := playable(self.scenario, self.brief, plan))]

    def take(self, plans: Sequence[Plan]) -> bool:
        """The search goes on from the first of these that it can. False if there is none."""
        self._starts = self.states_of(plans)
        for state in self._starts:
            self._chains[0].audit(state)
        if self._starts:
            self._confer()
        return bool(self._starts)

    @property
    def start(self) -> State:
        return self._starts[0]

    @property
    def aim(self) -> float:
        return self._calibration.aim

    @property
    def target(self) -> float:
        """The aim, corrected for how sampled days differ from the simulator's."""
        return self._calibration.target

    @property
    def leader(self) -> Find:
        return leader(self._finds(), self.target)

    def glance(self, state: State) -> Find:
        return self._chains[0].glance(state)

    def price_risk(self, price: float) -> None:
        """The price is of failing on every day."""
        for chain in self._chains:
            chain.price = price

    def polish_each(self, states: Sequence[State], until: float) -> None:
        for state, end in zip(states, ends_of_parts(self.budget, until, len(states)), strict=False):
            self._chains[0].audit(state)
            self._anneal(state, self._fine, end, _POLISH)

    def tame_each(self, finds: Sequence[Find], until: float) -> None:
        for find, end in zip(finds, ends_of_parts(self.budget, until, len(finds)), strict=False):
            self._chains[0].audit(find.state)
            self._tame(find, end)

    def run(self, until: float, schedule: Schedule) -> list[tuple[Plan, float]]:
        """Search up to that share of the budget. Returns plans with their risks, the safest first."""
        if schedule.hurried:
            self._secure(self._next_start(), until, _POLISH.times(_COOLEST))
        else:
            if schedule.opens:
                self._starts.insert(0, self._next_start())
            self._improve(until, schedule)
        finds = self._finds()
        # A correction that lowered the target may be bad luck, or hold for other plans. The race will tell.
        limits = *(share * self.target for share in _POINTS), self.aim
        chosen = {id(find): find for find in (leader(finds, limit) for limit in sorted(limits))}
        return [(self._plan(find), self._calibration.forecast(find.risk)) for find in chosen.values()]

    def _improve(self, until: float, schedule: Schedule) -> None:
        """Unless it `reshapes` the routes it stays cool, so as not to melt what a better search has built."""
        budget, size, reshapes = self.budget, len(self.brief.guide.sites), schedule.reshapes
        from_rounds = reshapes and not schedule.opens
        begin, before = position(budget), budget.iterations
        stages = _STAGES if from_rounds else _STAGES_AFTER_SKETCHES if schedule.contests else _COOL_STAGES
        settled, explored, polished, secured = (begin + share * (until - begin) for share in stages)
        self._anneal(self._starts[0], self._fine, settled, _POLISH if reshapes else _POLISH.times(_COOLEST))
        if from_rounds and self.aim < 1:
            bold = min(map(self.glance, self._starts), key=lambda find: find.value)
            self._tame(bold, settled + _TAMING * (until - begin))
            settled = position(budget)
        pace = (budget.iterations - before) / max(position(budget) - begin, 1e-9)
        effort = pace * (explored - settled) / len(self._chains) / size
        heat = min(1.0, effort / _EFFORT_TO_MELT)
        warmth = min(1.0, max(_COOLEST, effort / _EFFORT_TO_SETTLE))
        if reshapes and heat * min(_HOT) > _MILD.hot:
            cycles = min(max(round(effort / (_CYCLE_EFFORT_PER_CUSTOMER * size)), 1), _MOST_CYCLES)
            ends = np.linspace(settled, explored, cycles + 1).tolist()
            for (first, last), hot in zip(pairwise(ends), cycle(_HOT), strict=False):
                cooled = first + _EXPLORING * (last - first)
                self._anneal(self._next_start(), self._coarse, cooled, Cooling(heat * hot, _MILD.hot))
                self._anneal(None, self._fine, last, _MILD)
        else:
            self._rescue(explored, _MILD.times(warmth))
            mild = _MILD if reshapes else _AFTER_TOURS
            self._anneal(self._next_start(), self._fine, explored, mild.times(warmth))
        self._anneal(self._confer().state, self._fine, polished, _POLISH.times(warmth))
        price = self._chains[0].price
        self._secure(self.leader.state, secured, _POLISH.times(warmth))
        self.price_risk(price)  # securing raises it
        self._quench(until)

    def _quench(self, until: float) -> None:
        """Settle what is small beside a typical move, such as a drone's energy."""
        unsparing = self._fine._replace(thrift=0.0)  # or the fine within the target outweighs what is left
        self._confer()
        for end in ends_of_parts(self.budget, until, _QUENCHES):
            self._anneal(self.leader.state, unsparing, end, _QUENCH)

    def _tame(self, bold: Find, until: float) -> None:
        """Raise the price of risk slowly on a plan that beats the leader, however often it fails.

        Much of its risk may go for free, by another order of tasks, and a full price would wreck it first.
        """
        best, first = self.leader, self._chains[0]
        if bold.risk <= self.target or (gap := best.value - bold.value) <= 0:
            return
        break_even = min(1.0, gap / (bold.risk - self.target) / first.price)
        cooling = _POLISH.times(min(1.0, gap / float(self.brief.guide.rules["scale"][0])))
        shares = np.geomspace(break_even, 1.0, _TAMING_STEPS).tolist()
        for step, end in enumerate(ends_of_parts(self.budget, until, _TAMING_STEPS)):
            pace = self._coarse._replace(price_share=shares[step])
            self._anneal(None if step else bold.state, pace, end, cooling)
            if not any(chain.beats(self.leader) for chain in self._chains):
                return

    def _rescue(self, until: float, cooling: Cooling) -> None:
        """Make risk dearer until a start that is far too risky is mended, or no better than the leader."""
        for end in ends_of_parts(self.budget, until, _RESCUE_TRIES):
            if not any(chain.is_astray(self.leader) for chain in self._chains):
                return
            for chain in self._chains:
                chain.insist()
            self._anneal(None, self._fine, end, cooling)

    def _next_start(self) -> State:
        self._confer()
        return most_promising(self._finds(), self.target, self._chains[0].price).state

    def _secure(self, best: State, until: float, cooling: Cooling) -> None:
        """Make a safer copy of the best find, to fall back on if there are too few days to confirm that."""
        safer = _FALLBACK if self.aim < 1 else 1.0
        start: State | None = best
        for end in ends_of_parts(self.budget, until, _FALLBACK_TRIES):
            if self._has_fallback():
                return
            if position(self.budget) >= end:
                continue
            for chain in self._chains:
                chain.target = safer * self.target
                if start is None:
                    chain.insist()
            self._anneal(start, self._fine, end, cooling)
            start = None

    def _has_fallback(self) -> bool:
        """Whether a safer find is all but as good as the leader."""
        safe = leader(self._finds(), _FALLBACK * self.target)
        bar = self.leader.value + _AS_GOOD * float(self.brief.guide.rules["scale"][0])
        return self.aim < 1 and safe.risk <= _FALLBACK * self.target and safe.value <= bar

    def _anneal(self, start: State | None, pace: Pace, until: float, cooling: Cooling) -> None:
        """From one solution, or each chain from where it is."""
        if self.budget.exhausted:
            return
        for chain in self._chains:
            chain.restart(start, pace)
        cool(self._chains, self.budget, until, cooling)
        for chain in self._chains:
            chain.take_stock()

    def _finds(self) -> list[Find]:
        return undominated([find for chain in self._chains for find in chain.finds])

    def _plan(self, find: Find) -> Plan:
        return to_plan(self.scenario, self.brief.guide, find.state)

    def _confer(self) -> Find:
        """Share the finds, and correct the target by how the best of them does in the simulator."""
        finds = self._finds()
        best = leader(finds, self.target)
        self._calibration.learn_from(self._plan(best), best.risk)
        for chain in self._chains:
            chain.finds, chain.target = finds, self.target
        return best
