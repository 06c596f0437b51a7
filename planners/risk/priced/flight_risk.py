"""The chance that a battery runs out, for the entries of `tour.fines`: by flying, or by a hold-up below."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from planners.risk.padding import factor_of
from planners.risk.sampled.days import GOLDEN, lognormal
from planners.search.general.layout import Array, Record
from planners.search.tour.fines import DRIVES, HEADWINDS, LENGTHS, SKEWS, SPANS
from scenarios.schema.uncertainty import Uncertainty
from scenarios.sites import Floats

_WINDS = 384  # pairs of a speed and a direction
_DEVIATIONS = -1.5, 4.5  # of the wind's speed
_STRONGEST = 0.99  # of the drone's speed
_BLUR = 0.01  # the least spread, in logarithms; about the size of an entry
_NEGLIGIBLE = 1e-8  # no shorter flight is tabulated
_FADING = 0.15  # in deviations: how gradually stronger winds stop counting


def is_steady(table: Uncertainty) -> bool:
    """Whether there is wind, and it has the same direction every day."""
    return table.wind_speed > 0 and table.wind_direction is not None


def longest_flight(vehicle: Record, table: Uncertainty, drop: float) -> float:
    """The distance that an average battery covers in still air. `drop` is the time at the customer's door."""
    aloft = vehicle["max_time"] * table.battery_health - _overhead(vehicle, drop)
    return float(max(0.0, min(vehicle["max_distance"] * table.battery_health, aloft * vehicle["speed"])))


def _overhead(vehicle: Record, drop: float) -> float:
    return float(2 * (vehicle["climb_time"] + vehicle["descent_time"]) + drop)


def _middles(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def hold_up_risks(table: Uncertainty, endurance: float) -> Floats:
    """In the order of `tour.fines.hold_up_entry`; empty if there are none. One hold-up is all it takes.

    Their lengths have so long a tail that a variance would miss nearly all of this.
    """
    kinds = (table.incident_rate, table.incident_delay), (table.breakdown_rate, table.repair_time)
    driving = _middles(DRIVES) * endurance
    risks = [rate * driving * np.exp((driving - endurance) / mean) for rate, mean in kinds if rate and mean]
    return np.sum(risks, axis=0) if risks else np.zeros(0)


def _through_air(wind: Floats) -> tuple[Floats, Floats]:
    """The two legs of a flight of length 1, by span, skew and wind. Each wind has a bearing of its own."""
    bearing = 2 * np.pi * GOLDEN * np.arange(len(wind), dtype=float)
    span, skew = _middles(SPANS)[:, None, None], _middles(SKEWS)[:, None]
    out, back = (1 + span * skew) / 2, (1 - span * skew) / 2

    def stretched(leg: Floats, other: Floats, side: int) -> Floats:
        heading = side * np.arccos(np.clip((leg**2 + span**2 - other**2) / (2 * leg * span), -1, 1))
        across, against = wind * np.sin(bearing - heading), wind * np.cos(bearing - heading)
        return np.asarray(leg / (np.sqrt(1 - across**2) - against), np.float32)

    return stretched(out, back, 1), stretched(back, out, -1)


def _through_steady_air(wind: Floats) -> tuple[Floats, Floats]:
    """The two legs of a flight of length 1 that runs along the wind, by its mean headwind and the wind."""
    upwind = _middles(HEADWINDS)[:, None]
    return np.asarray(upwind / (1 - wind), np.float32), np.asarray((1 - upwind) / (1 + wind), np.float32)


def _wind_shares(vehicle: Record, table: Uncertainty, deviations: Floats) -> Floats:
    """Of the drone's speed."""
    shares = table.wind_speed * lognormal(table.wind_cv, deviations) / vehicle["speed"]
    return np.asarray(np.minimum(shares, _STRONGEST))


def headwinds(vehicle: Record, table: Uncertainty, places: Array, target: float) -> Array:
    """For `Fines.headwinds`, between places of the sampled days. The wind must be steady.

    A leg at an angle counts as the mix of upwind and downwind that takes as long, in the wind that
    is exceeded on the `target` share of the days.
    """
    wind = _wind_shares(vehicle, table, -ndtri(target))
    east, north = (places[axis] - places[axis][:, None] for axis in ("east", "north"))
    angle = np.arctan2(east, north) - math.radians(table.wind_direction or 0.0)
    crabbing = np.sqrt(1 - (wind * np.sin(angle)) ** 2) - 1
    return np.asarray(np.cos(angle) + crabbing / wind, np.float32)


def flight_risks(vehicle: Record, table: Uncertainty, drop: float, lost_from: float) -> Floats:
    """In the order of `tour.fines.flying_entry`, or of `steady_entry` if the wind `is_steady`.

    A gale brings down many flights at once and yet costs one day. So winds beyond `lost_from` deviations
    count as lost already, and no flight is charged for them.
    """
    edges = np.linspace(*_DEVIATIONS, _WINDS + 1)
    normals, weights = (edges[1:] + edges[:-1]) / 2, np.diff(ndtr(edges))
    weights[0] += ndtr(edges[0])
    gales = table.wind_speed and table.wind_cv
    weights = weights * ndtr((lost_from + (0.0 if gales else math.inf) - normals) / _FADING)
    wind = _wind_shares(vehicle, table, normals)
    out, back = _through_steady_air(wind) if is_steady(table) else _through_air(wind)
    pace, door = factor_of(table, "flight"), drop * factor_of(table, "service").cv
    per_distance = pace.mean / float(vehicle["speed"])
    distance, noise = out + back, np.hypot(out, back) * per_distance * pace.cv

    def chance(use: Floats, limit: float, cv: Floats | float) -> Floats:
        spread = np.sqrt(np.float32(_BLUR**2 + table.battery_cv**2) + cv**2)
        return np.asarray(ndtr(np.log(use / (limit * table.battery_health)) / spread - spread / 2))

    risks = np.zeros((LENGTHS, SPANS * SKEWS))
    lengths = (_middles(LENGTHS) * longest_flight(vehicle, table, drop)).tolist()
    for entry, length in reversed(list(enumerate(lengths))):
        fails = np.zeros_like(distance)
        if vehicle["max_time"] < math.inf:
            time = length * per_distance * distance + _overhead(vehicle, drop)
            fails = chance(time, float(vehicle["max_time"]), np.hypot(length * noise, door) / time)
        if vehicle["max_distance"] < math.inf:
            fails = np.maximum(fails, chance(length * distance, float(vehicle["max_distance"]), 0.0))
        risks[entry] = np.einsum("sw,w->s", fails.reshape(-1, _WINDS), weights)
        if risks[entry].max() < _NEGLIGIBLE:
            break
    return risks.ravel()
