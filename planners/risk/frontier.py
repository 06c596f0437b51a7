"""Thinning out plans: to those that no other beats on both objective and risk, or to those that differ."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar


class Rated(Protocol):
    @property
    def objective_and_risk(self) -> tuple[float, float]: ...


R = TypeVar("R", bound=Rated)
T = TypeVar("T")

_ALIKE = 0.02  # in typical moves


def undominated(points: Iterable[R]) -> list[R]:
    """From the cheapest to the safest."""
    front: list[R] = []
    least = float("inf")
    for point in sorted(points, key=lambda p: p.objective_and_risk):
        _, risk = point.objective_and_risk
        if risk < least:
            front.append(point)
            least = risk
    return front


def unlike(ranked: Iterable[T], value: Callable[[T], float], scale: float) -> list[T]:
    """Without those that an earlier one matches in value, which are most likely the same plan.

    The scale is what a typical move changes.
    """
    kept: list[T] = []
    for item in ranked:
        if all(abs(value(item) - value(other)) > _ALIKE * scale for other in kept):
            kept.append(item)
    return kept
