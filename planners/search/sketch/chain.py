"""One chain of the sketch search as Python drives it, and the plan that a sketch stands for."""

import math
from typing import NamedTuple

import numpy as np

from planners.rng import new_rng
from planners.search.cooling import Cooling
from planners.search.general.convert import Legend, Spelling, assemble
from planners.search.general.layout import DROP, LAUNCH, NONE, PRICES, RECOVER, SERVE, Array, fill
from planners.search.general.problem import Problem
from planners.search.sketch.anneal import anneal
from planners.search.sketch.layout import (
    CELL,
    CUSTOMER,
    LEG,
    SERVES_FIRST,
    SERVES_LAST,
    STANDING,
    TERMS,
    Sketch,
)
from planners.search.sketch.model import SketchModel
from scenarios.plan import Plan
from scenarios.sites import DEPOT

_MOVES_PER_ITERATION = 300  # about the work of one iteration of the general search
_PINNED = 0.4  # the share of a course for which a pinned stop may not be flown


class Course(NamedTuple):
    """As it cools, broken limits get dearer: `dearness` runs through factors on their usual prices."""

    cooling: Cooling
    dearness: Cooling


class Draft(NamedTuple):
    promise: float  # its cost, and a fine for its strain
    cells: Array


class SketchChain:
    """Needs a `restart` before it can run."""

    best_objective = None  # its costs are not the scenario's objective

    def __init__(self, model: SketchModel, seed: int, stream: int) -> None:
        self._model, self._rng = model, new_rng(seed, stream)
        self._chooser = np.random.default_rng([seed % 2**64, stream])

    def restart(self, start: Array, course: Course) -> None:
        """Go on from those cells, and forget the best. One of their stops is pinned for a while."""
        model, standing, self._course = self._model, np.zeros(1, STANDING), course
        cells, trial, best = (np.zeros(len(start) + len(model.customers), CELL) for _ in range(3))
        trial[: len(start)] = start
        fill(standing, trial_size=len(start) - 1, dearness=1.0, best_promise=math.inf)
        customers = model.customers.copy()
        self._sketch = Sketch(
            model.terms[0], model.prices[0], customers, model.legs, standing[0], cells, trial, best, self._rng
        )
        anneal(self._sketch, 0, 0.0)
        if len(stops := start["stop"][start["stop"] != DEPOT]):
            customers["reach"][self._chooser.choice(stops)] = -1.0

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        sketch, temperature, cooling = self._sketch, math.sqrt(hottest * coldest), self._course.cooling
        share = math.log(temperature / cooling.hot) / math.log(cooling.cold / cooling.hot)
        sketch.standing["dearness"] = self._course.dearness.at(share)
        if share > _PINNED:
            sketch.customers["reach"] = self._model.customers["reach"]
        anneal(sketch, iterations * _MOVES_PER_ITERATION, temperature * sketch.terms["scale"])

    @property
    def best(self) -> Draft:
        standing = self._sketch.standing
        return Draft(float(standing["best_promise"]), self._sketch.best[: standing["best_size"] + 1].copy())


def compile_kernels() -> None:
    """Take in a sketch of the depot alone."""
    model = SketchModel(np.ones(1, TERMS), np.ones(1, PRICES), np.ones(1, CUSTOMER), np.ones((1, 1), LEG), 1)
    SketchChain(model, 0, 0).restart(blank(model, 1), Course(Cooling(1, 1), Cooling(1, 1)))


def blank(model: SketchModel, routes: int) -> Array:
    """One route that drives to all customers by their deadlines, and the others empty."""
    cells = np.zeros(len(model.customers) + routes, CELL)
    cells["stop"][1 : len(model.customers)] = 1 + np.argsort(model.customers["due"][1:], kind="stable")
    return cells


def to_plan(legend: Legend, problem: Problem, cells: Array) -> Plan:
    """A flight is named after its customer."""
    spellings: list[Spelling] = []
    tokens: list[tuple[int, int, int]] = []
    rank, airborne = 0, NONE
    for stop, drop, turn in cells.tolist():
        rank += 1
        recovery = [(RECOVER, rank, airborne)] if airborne != NONE else []
        if stop == DEPOT:
            spellings += [Spelling(0, tokens + recovery)] if tokens else []
            tokens, recovery, rank = [], [], 0
        tasks = [*recovery, *([(LAUNCH, rank, drop), (DROP, rank, drop)] if drop != NONE else [])]
        if stop != DEPOT:
            place = {SERVES_FIRST: 0, SERVES_LAST: len(tasks)}.get(turn, len(recovery))
            tasks.insert(place, (SERVE, rank, stop))
        tokens, airborne = tokens + tasks, drop
    return assemble(legend, problem, spellings)
