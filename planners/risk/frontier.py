"""The plans that no other beats on both objective and risk."""

from collections.abc import Iterable
from typing import Protocol, TypeVar


class Rated(Protocol):
    @property
    def objective_and_risk(self) -> tuple[float, float]: ...


R = TypeVar("R", bound=Rated)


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
