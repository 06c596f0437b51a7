"""Many short runs of ruin and recreate from nothing, of which the best go on.

Which part of the map the trucks cover, and which they leave to drones, is settled early and outlasts any
reheating. A short run already shows whether it was settled well.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, TypeVar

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

E = TypeVar("E")  # an entry: what a jury keeps of a run


class Jury(Protocol[E]):
    cores: int

    def set_off(self, core: int, entry: E | None) -> Chain:
        """A chain that goes on from the entry, or starts from nothing."""

    def entry(self, core: int, chain: Chain) -> E: ...

    def ranked(self, entries: Sequence[E]) -> list[E]: ...


class _Result(NamedTuple):
    state: State
    standing: tuple[bool, float, float] | tuple[()] = ()  # none before its first run


class _OnPaper:
    def __init__(self, chains: Sequence[Chain]) -> None:
        self._chains, self.cores = chains, len(chains)

    def set_off(self, core: int, entry: _Result | None) -> Chain:
        return restarted(self._chains[core], entry.state if entry else None)

    def entry(self, core: int, chain: Chain) -> _Result:
        return _Result(chain.best, chain.standing())

    def ranked(self, entries: Sequence[_Result]) -> list[_Result]:
        return sorted(entries, key=lambda entry: entry.standing)


def restarted(chain: Chain, start: State | None) -> Chain:
    chain.restart(start or empty_state(chain.problem), completes=start is None)
    return chain


def affordable(effort: float, sites: int) -> int:
    """How many starts so many iterations per chain and customer pay for; 0 if a contest would not pay."""
    count = int(effort / (_EFFORT_PER_CUSTOMER * sites))
    return min(count, _MOST) if count >= _FEWEST and sites >= _FEWEST_SITES else 0


def best_of(chains: Sequence[Chain], budget: Budget, incumbent: State, count: int, until: float) -> State:
    """The winner by the chains' own objective."""
    field = hold(_OnPaper(chains), budget, _Result(incumbent), count, until)
    return field[0].state if field else incumbent


def hold(jury: Jury[E], budget: Budget, incumbent: E, count: int, until: float) -> list[E]:
    """So many starts on each core, up to that share of the budget. The incumbent takes the place of one.

    Returns the last stage's entries, the best first.
    """
    begin, cores = position(budget), jury.cores
    starts = [incumbent] + [None] * (count * cores - 1)
    field = _run(jury, budget, starts, begin + _DRAWING * (until - begin), _MELT)
    sizes = [size * cores for size in _narrowings(count)]
    for size, end in zip(sizes, ends_of_parts(budget, until, len(sizes)), strict=False):
        field = _run(jury, budget, field[:size], end, _AGAIN) or field
    return field


def _narrowings(count: int) -> list[int]:
    """How many go on with each chain, stage by stage, down to one."""
    count = max(1, count // _NARROWING)
    return [count, *_narrowings(count)] if count > 1 else [count]


def _run(
    jury: Jury[E], budget: Budget, starts: Sequence[E | None], until: float, cooling: Cooling
) -> list[E]:
    """Cool each start in its turn."""
    entries, waiting, cores = list[E](), iter(starts), jury.cores
    for end in ends_of_parts(budget, until, len(starts) // cores):
        chains = [jury.set_off(core, next(waiting)) for core in range(cores)]
        cool(chains, budget, end, cooling)
        entries += [jury.entry(core, chain) for core, chain in enumerate(chains)]
    return jury.ranked(entries)
