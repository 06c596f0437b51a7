"""The simplified problem that the sketch search solves, and whether it is a fair picture of a scenario."""

import math
from typing import NamedTuple

import numpy as np

from planners.search.general.layout import Array, fill
from planners.search.general.problem import Problem, time_is_free
from planners.search.sketch.layout import CUSTOMER, LEG, TERMS
from planners.search.tour import model as tour_model
from planners.search.tour.legs import roads_at
from scenarios.sites import DEPOT

_SITES = 20, 150  # the fewest and the most; a move takes time in proportion
_CLOSED = 1e4  # the cost of a closed leg, in typical moves
_LEGS_BETWEEN_WAITS = 4  # over which delays build up towards a hard window


class SketchModel(NamedTuple):
    terms: Array
    prices: Array
    customers: Array
    legs: Array
    routes: int  # the most


def suits(problem: Problem) -> bool:
    return _SITES[0] <= len(problem.sites) <= _SITES[1] and is_of_its_kind(problem)


def is_of_its_kind(problem: Problem) -> bool:
    """Windows, steady roads and one type of vehicle with one drone. Without windows, sketches do not pay."""
    rules, optional = problem.rules[0], np.isfinite(problem.sites["skip_cost"][1:]).any()
    if len(problem.vehicles) > 1 or rules["periods"] > 1 or rules["same_stop"] or optional:
        return False
    return bool(rules["windows"]) and time_is_free(problem) and tour_model.has_a_simple_drone(problem)


def build(problem: Problem, lateness: float | None = None) -> SketchModel:
    """A cautious problem's margins become shorter limits, and its times those of a late day.

    The `lateness` is in deviations. By default it is the problem's margin for hard windows, if it has any.
    """
    vehicle, rules = problem.vehicles[0], problem.rules[0]
    if lateness is None:
        lateness = vehicle["time_margin"] * rules["hard_windows"] * rules["windows"]
    spread = math.hypot(vehicle["leg_cv"] / math.sqrt(_LEGS_BETWEEN_WAITS), vehicle["day_cv"])
    slack, padding = 1 + vehicle["time_margin"] * spread, 1 + lateness * spread
    gusts = vehicle["gust_pace"] * vehicle["speed"] / 2
    air_padding = 1 + lateness * math.hypot(gusts, vehicle["air_cv"] / math.sqrt(_LEGS_BETWEEN_WAITS))
    terms = np.zeros(1, TERMS)
    fill(terms, **{name: vehicle[name] for name in ("per_load_distance", "per_flight", "headwind", "range")})
    fill(terms, **{name: rules[name] for name in ("opening", "tolerance", "scale", "steady_wind")})
    fill(
        terms,
        per_route=vehicle["per_route"] + vehicle["per_drone"],
        per_air=tour_model.air_rate(problem) / vehicle["speed"],
        launch_time=vehicle["launch_time"] * padding,
        recovery_time=vehicle["recovery_time"] * padding,
        endurance=tour_model.longest_drive(problem) * padding,
        capacity=vehicle["capacity"],
        shift=vehicle["shift"] * padding / slack,
        closing=rules["opening"] + (rules["closing"] - rules["opening"]) * padding / slack,
        allowed_loss=rules["allowed_loss"] * rules["customers"],
        hard_windows=rules["hard_windows"],
        round_trips=rules["depot_round_trip"],
    )
    return SketchModel(
        terms,
        problem.prices,
        _customers(problem, padding),
        _legs(problem, padding, air_padding),
        problem.routes,
    )


def _customers(problem: Problem, padding: float) -> Array:
    vehicle, sites = problem.vehicles[0], problem.sites
    drop = sites["service"] if vehicle["drone_service"] < 0 else vehicle["drone_service"]
    overhead = 2 * (vehicle["climb_time"] + vehicle["descent_time"]) + drop
    may_fly = sites["flyable"] & (sites["demand"] <= vehicle["payload"])
    customers = np.zeros(len(sites), CUSTOMER)
    fill(customers, **{name: sites[name] for name in ("demand", "ready", "due", "opens", "upwind")})
    fill(
        customers,
        service=(sites["service"] + vehicle["service"]) * padding,
        drop=drop * padding,
        reach=np.where(may_fly, tour_model.longest_flight(problem, overhead), -1.0),
    )
    fill(customers[DEPOT], reach=-1.0, opens=0.0)
    return customers


def _legs(problem: Problem, padding: float, air_padding: float) -> Array:
    vehicle, air = problem.vehicles[0], problem.tables[problem.vehicles["air_layer"][0]]
    roads = roads_at(problem, problem.rules["opening"][0])
    is_open = np.isfinite(roads.distance)
    distance, time, wait = (np.where(is_open, table, 0.0) for table in roads)
    cost = vehicle["per_distance"] * distance + vehicle["per_idle"] * wait
    legs = np.zeros(air.shape, LEG)
    fill(
        legs,
        cost=np.where(is_open, cost, _CLOSED * problem.rules["scale"][0]),
        time=time * padding,
        distance=distance,
        flying=air / vehicle["speed"] * air_padding + vehicle["climb_time"] + vehicle["descent_time"],
        air=air,
    )
    return legs
