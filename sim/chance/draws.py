"""Drawing one day: its weather, then each way, each customer and each signal. Both engines call this."""

import math
from typing import Any, NamedTuple

from scenarios.flight import cruise_rate, hover_rate, vertical_energy
from scenarios.jit import hot, inline
from sim.chance.dice import derive, factor, happens, lognormal, normal, time_lost, uniform
from sim.chance.signals import reset
from sim.events import ABSENT, CANCELLED, PRESENT
from sim.records import Rows

#: Rows of `Odds.noises`, in the order of the schema's TIMED.
TRAVEL, FLIGHT, SERVICE, HANDLING = range(4)
#: What can be asked about a key. A new topic goes at the end, or stored seeds would give other days.
(
    _TRAFFIC, _WIND, _BEARING, _GROUNDED, _GROUNDED_AT, _AREA, _WAY, _SITE, _SIGNAL,
    _DRIVING, _FLYING, _CLOSURE, _INCIDENT, _BREAKDOWN,
    _SERVING, _ABSENT, _CANCELLED, _HEAVY, _LAUNCH, _RECOVERY, _ATTEMPTS, _HEALTH,
) = range(1, 23)  # fmt: skip
MOST_FAILED_LAUNCHES = 50
LEAST_HEADWAY = 0.1  # the share of its air speed that a drone makes good in any wind


class Figures(NamedTuple):
    """The numbers in `[uncertainty]`, under the same names; a sigma is that of a lognormal `_cv`."""

    day_sigma: float
    area_sigma: float
    wind_sigma: float
    battery_sigma: float
    wind_direction: float  # NaN if random
    congestion: float
    incident_rate: float
    incident_delay: float
    closure_chance: float
    closure_detour: float
    breakdown_rate: float
    repair_time: float
    wind_speed: float
    grounding_chance: float
    grounding_time: float
    grounding_within: float
    battery_health: float
    launch_failure_chance: float
    launch_retry_time: float
    absent_chance: float
    cancel_chance: float
    overweight_chance: float
    overweight_factor: float


class WayKey(NamedTuple):
    """What the draws of one way depend on."""

    origin: int  # the sites' keys
    destination: int
    air_speed: float  # 0 on the road
    drive: float  # planned
    x: float  # its middle, in units of `area_size`; NaN without coordinates
    y: float
    east: float  # its heading, of length 1
    north: float


class SiteKey(NamedTuple):
    key: int
    mass: float
    leads: int  # 1 if a flight may go there first


class Sky(NamedTuple):
    """What a whole day shares."""

    key: int
    traffic: float
    wind_east: float
    wind_north: float
    grounded_from: float
    grounded_until: float


class Odds(NamedTuple):
    figures: Rows  # one row
    noises: Rows
    samples: Rows
    sites: Rows
    ways: Rows


class Drawn(NamedTuple):
    sky: Rows  # one row
    luck: Rows  # by way
    visits: Rows  # by site
    lanes: Rows  # two per restriction


@hot
def draw_day(odds: Odds, seed: int, day: int, drawn: Drawn) -> None:
    sky = drawn.sky[0]
    _draw_sky(odds.figures[0], derive(derive(seed, 1), day), sky)
    draw_ways(odds, drawn.sky, drawn.luck)
    for site in range(1, len(odds.sites)):
        _draw_visit(
            odds, derive(derive(sky.key, _SITE), odds.sites[site].key), odds.sites[site], drawn.visits[site]
        )
    for lane in drawn.lanes:
        reset(lane, derive(derive(sky.key, _SIGNAL), lane.place))


@hot
def draw_ways(odds: Odds, skies: Rows, luck: Rows) -> None:
    figures, sky = odds.figures[0], skies[0]
    for number in range(len(odds.ways)):
        way, drawn = odds.ways[number], luck[number]
        key = derive(derive(derive(sky.key, _WAY), way.origin), way.destination)
        drawn.incident = drawn.repair = 0.0
        if way.air_speed:
            drawn.factor = factor(key, _FLYING, odds.noises[FLIGHT], odds.samples)
            drawn.stretch = _against_wind(way, sky) if figures.wind_speed else 1.0
            continue
        drawn.factor = factor(key, _DRIVING, odds.noises[TRAVEL], odds.samples) * sky.traffic
        if figures.area_sigma:
            drawn.factor *= math.exp(
                figures.area_sigma * (_area(way, derive(sky.key, _AREA)) - figures.area_sigma / 2)
            )
        drawn.stretch = figures.closure_detour if happens(key, _CLOSURE, figures.closure_chance) else 1.0
        if figures.incident_rate:
            drawn.incident = time_lost(
                derive(key, _INCIDENT), figures.incident_rate * way.drive, figures.incident_delay
            )
        if figures.breakdown_rate:
            drawn.repair = time_lost(
                derive(key, _BREAKDOWN), figures.breakdown_rate * way.drive, figures.repair_time
            )


@hot
def flight_rates(models: Rows, number: int, payload: float) -> tuple[float, float, float]:
    """`World.rates`, compiled, so that both engines round alike."""
    model = models[number]
    return vertical_energy(model, payload), cruise_rate(model, payload), hover_rate(model, payload)


@inline
def _draw_sky(figures: Any, key: int, sky: Any) -> None:
    sky.key = key
    sky.traffic = figures.congestion * lognormal(key, _TRAFFIC, figures.day_sigma)
    wind = figures.wind_speed * lognormal(key, _WIND, figures.wind_sigma)
    degrees = 360 * uniform(key, _BEARING) if math.isnan(figures.wind_direction) else figures.wind_direction
    sky.wind_east, sky.wind_north = (
        -wind * math.sin(math.radians(degrees)),
        -wind * math.cos(math.radians(degrees)),
    )
    sky.grounded_from = sky.grounded_until = figures.grounding_within * uniform(key, _GROUNDED_AT)
    if happens(key, _GROUNDED, figures.grounding_chance):
        sky.grounded_until += figures.grounding_time


@inline
def _against_wind(way: Any, sky: Any) -> float:
    """Air speed over ground speed, by the wind triangle."""
    along = sky.wind_east * way.east + sky.wind_north * way.north
    across = sky.wind_east * way.north - sky.wind_north * way.east
    ground = along + math.sqrt(way.air_speed**2 - across**2) if abs(across) < way.air_speed else 0.0
    return way.air_speed / max(ground, LEAST_HEADWAY * way.air_speed)


@inline
def _area(way: Any, key: int) -> float:
    """A standard normal that nearby legs share: a blend of those at the corners of its cell in a grid."""
    if math.isnan(way.x):
        return (normal(key, way.origin) + normal(key, way.destination)) / math.sqrt(2)
    column, row = math.floor(way.x), math.floor(way.y)
    a, b = way.x - column, way.y - row
    west, east = derive(key, column), derive(key, column + 1)
    blend = (1 - a) * ((1 - b) * normal(west, row) + b * normal(west, row + 1))
    blend += a * ((1 - b) * normal(east, row) + b * normal(east, row + 1))
    return blend / math.sqrt((a * a + (1 - a) ** 2) * (b * b + (1 - b) ** 2))


@inline
def _draw_visit(odds: Odds, key: int, site: Any, visit: Any) -> None:
    figures = odds.figures[0]
    visit.fate = ABSENT if happens(key, _ABSENT, figures.absent_chance) else PRESENT
    if happens(key, _CANCELLED, figures.cancel_chance):
        visit.fate = CANCELLED
    visit.mass = site.mass * (
        figures.overweight_factor if happens(key, _HEAVY, figures.overweight_chance) else 1.0
    )
    visit.service = factor(key, _SERVING, odds.noises[SERVICE], odds.samples)
    if not site.leads:
        return
    visit.launch = factor(key, _LAUNCH, odds.noises[HANDLING], odds.samples)
    visit.recovery = factor(key, _RECOVERY, odds.noises[HANDLING], odds.samples)
    visit.health = min(1.0, figures.battery_health * lognormal(key, _HEALTH, figures.battery_sigma))
    if figures.launch_failure_chance:
        failures = math.log(uniform(key, _ATTEMPTS)) / math.log(figures.launch_failure_chance)
        visit.failures = min(MOST_FAILED_LAUNCHES, int(failures))
