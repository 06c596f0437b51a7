"""Many short runs of ruin and recreate from nothing, of which the best go on.

Which part of the map the trucks cover, and which they leave to drones, is settled early and outlasts any
reheating. A short run already shows whether it was settled well.
"""

from collections.abc import Sequence
from typing import NamedTuple

from planners.interface import Budget
from planners.search.cooling import Cooling, cool, ends_of_parts, position
from planners.search.general.chain import Chain
from planners.search.general.convert import empty_state
from planners.search.general.layout import State

_MELT, _AGAIN = Cooling(1.0, 0.08), Cooling(0.4, 0.05)
_DRAWING = 0.5  # of the time
_EFFORT_PER_CUSTOMER = 2.5  # that the whole contest needs for each start
_FEWEST, _MOST = 6, 40  # starts on each core
_NARROWING = 3  # one in so many goes on
_FEWEST_SITES = 20  # fewer have so few solutions that one run visits the good ones


class Entry(NamedTuple):
    standing: tuple[bool, float, float]
    state: State


def affordable(effort: float, sites: int) -> int:
    """How many starts so many iterations per chain and customer pay for; 0 if a contest would not pay."""
    count = int(effort / (_EFFORT_PER_CUSTOMER * sites))
    return min(count, _MOST) if count >= _FEWEST and sites >= _FEWEST_SITES else 0


def best_of(chains: Sequence[Chain], budget: Budget, incumbent: State, count: int, until: float) -> State:
    """So many starts on each chain, up to that share of the budget. The incumbent takes the place of one."""
    begin = position(budget)
    starts = [incumbent] + [None] * (count * len(chains) - 1)
    field = _run(chains, budget, starts, begin + _DRAWING * (until - begin), _MELT)
    sizes = [size * len(chains) for size in _narrowings(count)]
    for size, end in zip(sizes, ends_of_parts(budget, until, len(sizes)), strict=False):
        field = _run(chains, budget, [entry.state for entry in field[:size]], end, _AGAIN) or field
    return field[0].state if field else incumbent


def _narrowings(count: int) -> list[int]:
    """How many go on with each chain, stage by stage, down to one."""
    count = max(1, count // _NARROWING)
    return [count, *_narrowings(count)] if count > 1 else [count]


def _run(
    chains: Sequence[Chain], budget: Budget, starts: Sequence[State | None], until: float, cooling: Cooling
) -> list[Entry]:
    """Cool each start in its turn, `None` from nothing. The results come best first."""
    entries, waiting = list[Entry](), iter(starts)
    for end in ends_of_parts(budget, until, len(starts) // len(chains)):
        for chain, start in zip(chains, waiting, strict=False):
            chain.restart(start or empty_state(chain.problem), completes=start is None)
        cool(chains, budget, end, cooling)
        entries += [Entry(chain.standing(), chain.best) for chain in chains]
    return sorted(entries, key=lambda entry: entry.standing)
