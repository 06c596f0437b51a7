"""A scenario's `[uncertainty]` as the arrays that draws are made from."""

import hashlib
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scenarios.conditions import uncertainty_of
from scenarios.errors import InputError, Problem
from scenarios.roads.geometry import earth_radius, to_plane
from scenarios.schema.uncertainty import TIMED, Uncertainty
from sim.chance.dice import SAMPLES, Noise, lognormal_sigma, noise_of
from sim.chance.draws import Drawn, Figures, Odds, SiteKey, Sky, WayKey
from sim.chance.signals import Lane, lanes_of
from sim.records import Rows, blank, records
from sim.script import Script
from sim.ways import Atlas, Way
from sim.world import Luck, Visit

_MOST_TRAFFIC_PER_CYCLE = 10_000


class Rush(NamedTuple):
    start: float
    end: float
    factor: float


def key_of(name: str) -> int:
    """The same number for the same name, on every machine and in every run."""
    digest = hashlib.blake2b(name.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def seed_key(seed: int) -> int:
    return key_of(str(int(seed)))


class Chances:
    """What all plans of one scenario share."""

    def __init__(self, atlas: Atlas) -> None:
        scenario = atlas.scenario
        self.table = table = uncertainty_of(scenario)
        self.rush_hours = sorted(Rush(hour.start, hour.end, hour.factor) for hour in table.rush_hours)
        self._keys = [key_of(name) for name in scenario.sites.ids]
        sites = zip(self._keys, scenario.sites.demand.tolist(), [1] * len(self._keys), strict=True)
        self._odds = Odds(_figures(table), *_noises(table), records(SiteKey, sites), blank(WayKey, 0))
        self._lanes = _lanes(atlas)
        xy, self._mapped = scenario.sites.xy, scenario.sites.xy is not None
        if xy is None:  # made-up places give each leg a heading, and the way back its opposite
            self.points = [(float(key % 2**20), float(key >> 44)) for key in self._keys]
        else:
            self.points = to_plane(xy, xy[0], earth_radius(scenario.settings, scenario.sites)).tolist()

    @classmethod
    def of(cls, atlas: Atlas) -> "Chances":
        if "chances" not in atlas.shared:
            atlas.shared["chances"] = cls(atlas)
        return atlas.shared["chances"]

    def odds(self, ways: Iterable[Way]) -> Odds:
        return self._odds._replace(
            ways=records(WayKey, [way.identity or self._identify(way) for way in ways])
        )

    def planned_odds(self, script: Script) -> Odds:
        """For a plan that is followed, so that only its own flights need draws."""
        sites = self._odds.sites.copy()
        sites["leads"] = 0
        sites["leads"][[trip.customers[0] for trip in script.trips]] = 1
        return self.odds(script.ways)._replace(sites=sites)

    def room(self, odds: Odds) -> Drawn:
        """Arrays to draw days into."""
        return Drawn(
            blank(Sky, 1), blank(Luck, len(odds.ways)), blank(Visit, len(odds.sites)), self._lanes.copy()
        )

    def _identify(self, way: Way) -> WayKey:
        (x0, y0), (x1, y1) = self.points[way.origin], self.points[way.destination]
        length, cell = (
            math.hypot(x1 - x0, y1 - y0) or 1.0,
            2 * self.table.area_size if self._mapped else math.nan,
        )
        keys, middle = (
            (self._keys[way.origin], self._keys[way.destination]),
            ((x0 + x1) / cell, (y0 + y1) / cell),
        )
        way.identity = WayKey(
            *keys, way.air_speed, way.usual.drive, *middle, (x1 - x0) / length, (y1 - y0) / length
        )
        return way.identity


def _figures(table: Uncertainty) -> Rows:
    values = {name: getattr(table, name, None) for name in Figures._fields}
    for name in ("day", "area", "wind", "battery"):
        values[f"{name}_sigma"] = lognormal_sigma(getattr(table, f"{name}_cv"))
    return records(Figures, [tuple(math.nan if value is None else value for value in values.values())])


def _noises(table: Uncertainty) -> tuple[Rows, Rows]:
    noises: list[Noise] = []
    samples: list[float] = []
    for name in TIMED:
        own = sorted(getattr(table, f"{name}_samples") or ())
        shaped = noise_of(table.distribution, getattr(table, f"{name}_cv"))
        noises.append(Noise(SAMPLES, 0.0, len(samples), len(own)) if own else shaped)
        samples += own
    return records(Noise, noises), np.array(samples, dtype=float)


def _lanes(atlas: Atlas) -> Rows:
    lanes = []
    for number, works in enumerate(atlas.scenario.settings.restrictions):
        if works.traffic * (works.green + works.red) > _MOST_TRAFFIC_PER_CYCLE:
            cause = f"more than {_MOST_TRAFFIC_PER_CYCLE:,} vehicles in one signal cycle cannot be simulated"
            raise InputError(Problem(atlas.scenario.source, f"restrictions.{number}.traffic", cause))
        lanes += lanes_of(works, key_of("\0".join(works.between or (str(works.street),))))
    return records(Lane, lanes)
