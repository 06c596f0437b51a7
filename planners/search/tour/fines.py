"""Looking up what an operation pays for its chance of running out of battery. For numbers or arrays."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from planners.search.general.layout import Array, Record
from scenarios.sites import Floats

ROOMS, ROOM_STEP = 96, 1 / 16  # entries of the fines for driving, and the deviations from one to the next
DRIVES = 256  # entries of the fines for hold-ups, by the driving's share of the endurance
LENGTHS, SPANS, SKEWS = 128, 32, 8  # the axes of the fines for flying
HEADWINDS = SPANS * SKEWS  # the second axis of those in a steady wind


class Fines(NamedTuple):
    """In hops and in single precision. All but the first may be empty."""

    driving: Array = np.zeros(1, np.float32)
    hold_ups: Array = np.zeros(0, np.float32)
    flying: Array = np.zeros(0, np.float32)
    #: From place to place, if the wind has one direction: from 1 straight into it to -1 straight before it.
    headwinds: Array = np.zeros((0, 0), np.float32)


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


@register_jitable(forceinline=True)
def steady_entry(out: Any, back: Any, headwinds: tuple[Any, Any], longest: float) -> Any:
    """By the flight's length against the longest, and the mean headwind over its two legs."""
    length = out + back
    headwind = (out * headwinds[0] + back * headwinds[1]) / (length + 1e-9)
    return _entry(length / longest, LENGTHS) * HEADWINDS + _entry((1 + headwind) / 2, HEADWINDS)


@register_jitable(forceinline=True)
def fine_for_driving(fines: Fines, rates: Record, driving: Any, own_variance: Any) -> Any:
    """Under one flight. The variance leaves out what all legs share."""
    variance = own_variance + rates["shared_variance"] * driving**2
    fine = fines.driving[driving_entry(driving, variance, rates["max_driving"])]
    if len(fines.hold_ups):
        fine += fines.hold_ups[hold_up_entry(driving, rates["max_driving"])]
    return fine


@register_jitable(forceinline=True)
def fine_for_flying(fines: Fines, rates: Record, air: Array, places: tuple[Any, Any, Any]) -> Any:
    """Given the places of launch, drop and landing."""
    if not len(fines.flying):
        return 0.0
    (launch, drop, landing), overhead = places, rates["overhead"]
    out, back = air[drop, launch] - overhead, air[drop, landing] - overhead
    longest = rates["max_flying"] - 2 * overhead
    if len(fines.headwinds):
        headwinds = fines.headwinds[launch, drop], fines.headwinds[drop, landing]
        return fines.flying[steady_entry(out, back, headwinds, longest)]
    return fines.flying[flying_entry(out, back, air[launch, landing] - overhead, longest)]
