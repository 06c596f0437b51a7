"""Many short, cold sketches from nothing, of which the best go on.

Each begins with limits that cost next to nothing, and so finds a tight group of stops before it makes them
fit. Heat, or firm limits, would favour groups that are easy to fit over those that are cheap. One
customer, chosen at random, must be a stop at first, which leads each sketch to another part of the map.
"""

from collections.abc import Iterator, Sequence

from planners.interface import Budget
from planners.search.cooling import Cooling, chain_count, cool, ends_of_parts, position
from planners.search.general.layout import Array
from planners.search.sketch.chain import Course, Draft, SketchChain, blank
from planners.search.sketch.model import SketchModel

_DRAW = Course(Cooling(0.04, 0.02), Cooling(0.002, 0.3))
_AGAIN = Course(Cooling(0.08, 0.02), Cooling(0.005, 0.6))
_DRAWING = 0.45  # of the time
_GENERATIONS = 4  # in which the best so far are sketched again
_LONGER = 1.5  # than a draw, each of those takes
_EFFORT_PER_CUSTOMER = 0.4  # that the whole contest needs for each sketch
FEWEST, _MOST = 6, 1000  # sketches on each core
_NARROWING = 1.5  # of the parents, from one generation to the next
_FINALISTS = 3
_SPARE_ROUTES = 2


def affordable(effort: float, sites: int) -> int:
    """How many sketches so many iterations per chain and customer pay for; 0 if too few for a contest."""
    count = int(effort / (_EFFORT_PER_CUSTOMER * sites))
    return min(count, _MOST) if count >= FEWEST else 0


class Contest:
    def __init__(self, model: SketchModel, budget: Budget, routes: int, streams: Iterator[int]) -> None:
        """`routes` is how many a fair plan has."""
        self._budget, self._blank = budget, blank(model, min(routes + _SPARE_ROUTES, model.routes))
        self._chains = [
            SketchChain(model, budget.request.seed, next(streams)) for _ in range(chain_count(budget))
        ]

    def hold(self, count: int, until: float) -> list[Draft]:
        """The best of so many on each core, up to that share of the budget. No two have the same stops."""
        begin, cores = position(self._budget), len(self._chains)
        drawn = begin + _DRAWING * (until - begin)
        field = _ranked(self._run([self._blank] * round(_DRAWING * count) * cores, drawn, _DRAW))
        runs = max(1, round((1 - _DRAWING) * count / _GENERATIONS / _LONGER)) * cores
        for generation, end in enumerate(ends_of_parts(self._budget, until, _GENERATIONS if field else 0)):
            parents = field[: max(_FINALISTS, round(runs / _NARROWING**generation))]
            starts = [parents[run % len(parents)].cells for run in range(runs)]
            field = _ranked(field + self._run(starts, end, _AGAIN))
        return field[:_FINALISTS]

    def _run(self, starts: Sequence[Array], until: float, course: Course) -> list[Draft]:
        drafts, waiting = list[Draft](), iter(starts)
        for end in ends_of_parts(self._budget, until, len(starts) // len(self._chains)):
            for chain, start in zip(self._chains, waiting, strict=False):
                chain.restart(start, course)
            cool(self._chains, self._budget, end, course.cooling)
            drafts += [chain.best for chain in self._chains]
        return drafts


def _ranked(drafts: list[Draft]) -> list[Draft]:
    """The best first, and only the best for each set of stops."""
    best: dict[frozenset[int], Draft] = {}
    for draft in sorted(drafts, key=lambda draft: draft.promise):
        best.setdefault(frozenset(draft.cells["stop"].tolist()), draft)
    return list(best.values())
