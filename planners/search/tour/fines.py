"""Looking up what an operation pays for its chance of running out of battery. For numbers or arrays."""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from scenarios.sites import Floats

ROOMS, ROOM_STEP = 96, 1 / 16  # entries of the fines for driving, and the deviations from one to the next
DRIVES = 256  # entries of the fines for hold-ups, by the driving's share of the endurance
LENGTHS, SPANS, SKEWS = 128, 32, 8  # the axes of the fines for flying


def driving_rooms() -> Floats:
    """The deviations that each entry of the fines for driving stands for."""
    return (np.arange(ROOMS) + 0.5) * ROOM_STEP


@register_jitable(forceinline=True)
def _entry(share: Any, count: int) -> Any:
    return np.int32(np.minimum(np.maximum(share * count, 0.0), count - 1))


@register_jitable(forceinline=True)
def driving_entry(driving: Any, variance: Any, endurance: float) -> Any:
    """By the deviations that a lognormal drive stays within the endurance."""
    sigma = np.sqrt(np.abs(variance) + 1e-12) / (np.abs(driving) + 1e-9)
    room = np.log(endurance / (np.abs(driving) + 1e-9)) / sigma + sigma / 2
    return _entry(room / (ROOMS * ROOM_STEP), ROOMS)


@register_jitable(forceinline=True)
def hold_up_entry(driving: Any, endurance: float) -> Any:
    return _entry(driving / endurance, DRIVES)


@register_jitable(forceinline=True)
def flying_entry(out: Any, back: Any, straight: Any, longest: float) -> Any:
    """By the triangle of launch, drop and landing, given its sides.

    The axes are the flight's length against the longest, the straight side against that length, and by how
    much one leg exceeds the other, against the straight side.
    """
    length = out + back
    span, skew = straight / (length + 1e-9), np.abs(out - back) / (straight + 1e-9)
    return (_entry(length / longest, LENGTHS) * SPANS + _entry(span, SPANS)) * SKEWS + _entry(skew, SKEWS)
