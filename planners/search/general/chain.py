"""One annealing chain, as Python drives it."""

import numpy as np

from planners.rng import new_rng
from planners.search.general import layout
from planners.search.general.anneal import BEST, CURRENT, Memory, anneal
from planners.search.general.layout import Record, Search, State, fill
from planners.search.general.pool import new_pool
from planners.search.general.problem import Problem

_MOST_SLOTS = 256
_STRICTNESS = 1e8


def copy_of(state: State) -> State:
    return State(*(array.copy() for array in state))


class Chain:
    """Needs a `restart` before it can run."""

    def __init__(self, problem: Problem, seed: int, stream: int = 0, pools: bool = False) -> None:
        self.problem = problem
        self._rng = new_rng(seed, stream)
        self.pool = new_pool(len(problem.sites), pools)
        self._prices = problem.prices.copy()

    def restart(self, start: State, completes: bool = False, final: bool = False) -> None:
        """Go on from another solution, and forget the best. `final` leaves the times the plan will have."""
        self._take(start, completes, final)
        if completes:
            self.run_strictly(0)
        else:
            self.run(0, 0.0, 0.0)
        self._search.work["completes"] = False

    def _take(self, start: State, completes: bool = False, final: bool = False) -> None:
        problem, live = self.problem, copy_of(start)
        work = np.zeros(1, layout.WORK)
        fill(work, completes=completes, keeps_early_times=not final)
        live.sorties["timed_in"] = live.sorties["held_in"] = live.nodes["tried_for"] = 0
        self._search = Search(
            problem.rules[0],
            *problem[1:7],
            nodes=live.nodes,
            sorties=live.sorties,
            routes=live.routes,
            tally=live.tally[0],
            work=work[0],
            prices=self._prices[0],
            lists=np.zeros((layout.LIST_ROWS, 2 * len(live.nodes) + len(problem.vehicles)), np.int32),
            spare_route=np.zeros(1, layout.ROUTE),
            slots=np.zeros((2, _MOST_SLOTS), layout.SLOT),
            rng=self._rng,
        )
        scores = np.zeros(3, layout.SCORE)
        scores["fault"] = np.inf
        self._memory = Memory(live, copy_of(live), copy_of(live), scores, problem.prices[0], self.pool)

    def run_strictly(self, iterations: int) -> None:
        """Put keeping the limits before everything else."""
        prices, usual = self._prices.view(np.float64), self._prices.copy()
        prices *= _STRICTNESS
        self.run(0, 0.0, 0.0)
        if iterations:
            self.run(iterations, 0.1, 0.1)
        self._prices[:] = usual

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        """Temperatures are relative to a typical move's effect on the objective."""
        scale = float(self.problem.rules["scale"][0])
        anneal(self._search, self._memory, iterations, hottest * scale, coldest * scale)

    @property
    def best_objective(self) -> float | None:
        """Of the best feasible solution, if there is one, as the scenario defines it."""
        deterrent = 0.0 if self.problem.rules["prices_skips"][0] else self.best.tally["skip_cost"][0]
        return float(self.best_score["objective"] - deterrent) if self.best_score["feasible"] else None

    @property
    def best(self) -> State:
        return self._memory.best

    @property
    def best_score(self) -> Record:
        return self._memory.scores[BEST]

    @property
    def current(self) -> State:
        return self._memory.current

    @property
    def current_score(self) -> Record:
        return self._memory.scores[CURRENT]

    def standing(self) -> tuple[bool, float, float]:
        """Orders chains by their best solutions, the best first."""
        score = self.best_score
        return (
            not score["feasible"],
            float(score["objective" if score["feasible"] else "fault"]),
            score["guide"],
        )
