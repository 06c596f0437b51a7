"""The simplified problem the tour search solves, and whether it is a fair picture of a scenario."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from planners.search.general.convert import Legend
from planners.search.general.layout import Array, State, fill
from planners.search.general.problem import Problem
from planners.search.tour.detours import Detours
from planners.search.tour.fines import Fines, driving_rooms
from planners.search.tour.layout import LEG, PLACE, RATES, SHORT_SPAN, SPAN
from planners.search.tour.legs import Roads, Tariff, are_directed, directed_legs, halves, roads_at
from planners.search.tour.room import Room, room_per_route, working_day
from scenarios.plan import Plan
from scenarios.sites import DEPOT, Floats

_MOST_SITES = 3000
FEWEST_PER_ROUTE = 25
_LOPSIDED = 0.1  # the mean difference between the two directions of a leg, as a share of its time
_USUAL_LEGS = 2  # under one flight


class Reach(NamedTuple):
    """How far afield the moves go."""

    span: int
    neighbours: int
    cutoff: float  # in hops; a move that lengthens the order by more is not worth pricing


NEAR = Reach(SPAN, 16, 3.0)


@dataclass(frozen=True)
class TourModel:
    """Places are numbered along the first order, so that near places are near in memory."""

    sites: Array  # of each place
    rates: Array
    places: Array
    road: Array
    air: Array
    neighbours: Array
    hop: float  # typical driving between neighbours
    splits: bool  # whether flights are part of the model; if not it only shortens the driving
    worth: float = 1.0  # of driving one hop, in the objective
    legs: Array = field(default_factory=lambda: np.zeros((1, 1), LEG))
    fines: Fines = field(default_factory=Fines)


def suits(problem: Problem) -> bool:
    """One type of vehicle, with no windows and no choice of whom to serve.

    Unless the model `splits`, it only shortens the driving, and that needs steady, nearly symmetric roads.
    """
    rules, vehicle = problem.rules[0], problem.vehicles[0]
    if len(problem.vehicles) > 1 or not 5 < len(problem.sites) <= _MOST_SITES or vehicle["flies"]:
        return False
    if rules["windows"] or rules["balances"] or np.isfinite(problem.sites["skip_cost"][1:]).any():
        return False
    return splits(problem) or (rules["periods"] == 1 and _is_nearly_symmetric(problem))


def is_directed(problem: Problem) -> bool:
    return splits(problem) and (are_directed(problem) or not _is_nearly_symmetric(problem))


def _is_nearly_symmetric(problem: Problem) -> bool:
    table = problem.tables[problem.vehicles["time_layer"][0]]
    there = np.isfinite(table)
    if not np.array_equal(there, there.T):
        return False
    return bool(np.abs(table[there] - table.T[there]).sum() <= _LOPSIDED * table[there].sum())


def splits(problem: Problem) -> bool:
    """Whether the dynamic program's flights are all the flights there are, or nearly."""
    return has_a_simple_drone(problem) and bool(problem.rules["max_passed"][0] >= SPAN - 2)


def has_a_simple_drone(problem: Problem) -> bool:
    """One, for one parcel, limited by time and distance alone, and free to use any stop and the depot."""
    rules, vehicle = problem.rules[0], problem.vehicles[0]
    one_drone = vehicle["drones"] == 1 and not (rules["many_drops"] or vehicle["reuses_stock"])
    free = (
        rules["depot_launch"]
        and rules["depot_landing"]
        and not rules["depot_is_one_stop"] * (vehicle["count"] > 1)
    )
    unhindered = min(rules["max_launches"], rules["max_landings"]) > 0
    return bool(one_drone and free and unhindered and vehicle["max_energy"] == math.inf)


def visit_order(legend: Legend, plan: Plan) -> list[list[int]]:
    """By route, with each flight's customers after the stop it leaves."""
    routes = [[[name] for name in route.stops] for route in plan.routes]
    for sortie in plan.sorties:
        routes[sortie.launch.route][sortie.launch.stop] += sortie.customers
    index = legend.sites.index
    return [[index[name] for stop in route for name in stop if index[name] != DEPOT] for route in routes]


def order_of(model: TourModel, routes: list[list[int]]) -> Array:
    """The model's places along these routes, which must be as many as it has."""
    place = {int(site): number for number, site in enumerate(model.sites)}
    depots = np.flatnonzero(model.places["depot"]).tolist()
    order = depots[: SPAN - 1]
    for depot, route in zip(depots[SPAN - 1 : -SPAN], routes, strict=True):
        order += [depot, *(place[site] for site in route)]
    return np.array(order + depots[-SPAN:], np.int32)


def room_for(problem: Problem, state: State, plan: Plan, fewer: bool = False) -> Room | None:
    """On each route of a solution; None if they are too short or too tight for the tour search.

    With `fewer`, the routes are given the room to leave one of them empty, if that looks possible.
    """
    routes, customers = len(plan.routes), len(problem.sites) - 1
    if plan.unserved or (routes > 1 and customers < FEWEST_PER_ROUTE * routes):
        return None
    return room_per_route(problem, state, splits(problem), fewer)


def build(
    legend: Legend, problem: Problem, state: State, plan: Plan, fewer: bool = False
) -> TourModel | None:
    """The model around a solution, which fixes the number of routes; None without `room_for` it."""
    room = room_for(problem, state, plan, fewer)
    return None if room is None else around(problem, visit_order(legend, plan), room, NEAR)


def around(
    problem: Problem, routes: list[list[int]], room: Room, reach: Reach, detours: Detours | None = None
) -> TourModel:
    """The model whose first order is that of these routes."""
    model = undirected(problem, routes, room, reach)
    return directed(problem, model, detours) if is_directed(problem) else model


def undirected(problem: Problem, routes: list[list[int]], room: Room, reach: Reach) -> TourModel:
    between = [site for route in routes for site in (*route, DEPOT)][:-1]
    sites = np.array([DEPOT] * SPAN + between + [DEPOT] * SPAN)
    pairs = np.ix_(sites, sites)
    service, tariff = _service(problem, sites), _tariff(problem, len(routes))
    driving = roads_at(problem, problem.rules["opening"][0]).time[pairs]
    driving = (driving + driving.T) / 2
    neighbours, hop = _neighbours_and_hop(driving, reach.neighbours)
    driving = np.minimum(driving + halves(service), 1e4 * hop)
    places, rates = np.zeros(len(sites), PLACE), np.zeros(1, RATES)
    fill(places, position=np.arange(len(sites)), depot=sites == DEPOT, fee=math.inf)
    fill(rates, size=len(sites), routes=len(routes), most_per_route=max(room.customers, *map(len, routes)))
    fill(rates, span=reach.span, cutoff=reach.cutoff, round_trips=problem.rules["depot_round_trip"])
    flying = driving
    if splits(problem):
        flying = _price_flights(problem, sites, tariff, hop, rates[0], places)
        haste = room.haste * rates["road_rate"]
        fill(rates, time_rate=rates["time_rate"] + haste, road_rate=rates["road_rate"] - haste)
    road, air = (np.ascontiguousarray(table / hop, np.float32) for table in (driving, flying))
    return TourModel(sites, rates, places, road, air, neighbours, hop, splits(problem), tariff.driving * hop)


def directed(problem: Problem, model: TourModel, detours: Detours | None = None) -> TourModel:
    """With each leg's own time, cost and spread, as they are about halfway through a route."""
    vehicle, sites = problem.vehicles[0], model.sites
    routes, service = int(model.rates["routes"][0]), _service(problem, sites)
    halfway = min(working_day(problem), (len(sites) * model.hop / 2 + service.sum()) / routes) / 2
    roads = roads_at(problem, problem.rules["opening"][0] + halfway)
    roads = detours.added_to(roads) if detours else roads
    roads = Roads(*(table[np.ix_(sites, sites)] for table in roads))
    legs = directed_legs(problem, roads, service, _tariff(problem, routes), model.hop)
    rooms = driving_rooms()
    fines = np.where(rooms < min(vehicle["hover_margin"], rooms[-1]), math.inf, 0.0)
    model = with_driving_fines(problem, replace(model, legs=legs), fines)
    span = min(model.rates["span"][0], max(SHORT_SPAN, 2 + math.ceil(model.rates["max_driving"][0])))
    fill(model.rates, directed=True, span=span)
    return model


def with_driving_fines(problem: Problem, model: TourModel, fines: Floats) -> TourModel:
    """They are in hops, by `driving_rooms`, and replace the margin on the driving under a flight."""
    vehicle, rates = problem.vehicles[0], model.rates.copy()
    endurance = min(1e5, vehicle["max_time"] / model.hop * (1 - 1e-6)) if problem.rules["hovers"][0] else 1e5
    fill(rates, fined=True, max_driving=endurance)
    fill(rates, shared_variance=vehicle["day_cv"] ** 2, leg_variance=vehicle["leg_cv"] ** 2)
    return replace(model, rates=rates, fines=model.fines._replace(driving=fines.astype(np.float32)))


def usual_drop(problem: Problem) -> float:
    """A drone's time at a customer's door."""
    own = problem.vehicles["drone_service"][0]
    return float(problem.sites["service"][1:].mean() if own < 0 else own)


def _service(problem: Problem, sites: Array) -> Floats:
    return np.where(sites == DEPOT, 0.0, problem.sites["service"][sites] + problem.vehicles["service"][0])


def _tariff(problem: Problem, routes: int) -> Tariff:
    vehicle = problem.vehicles[0]
    depot_legs = problem.tables[[vehicle["distance_layer"], vehicle["time_layer"]], DEPOT]
    far, long = np.where(np.isfinite(depot_legs), depot_legs, 0.0).sum(axis=1)
    speed = far / (long * vehicle["time_scale"]) if long else 0.0
    load = problem.sites["demand"].sum() / routes / 2
    per_distance = vehicle["per_distance"] + vehicle["per_load_distance"] * load
    return Tariff(
        vehicle["per_time"] + problem.rules["makespan_weight"][0], per_distance * speed, per_distance
    )


def nearest_places(table: Array, among: range, count: int) -> Array:
    """For each place, so many others, or all there are."""
    apart = table.copy()
    np.fill_diagonal(apart, math.inf)
    ranking = np.argsort(apart[:, among.start : among.stop], axis=1, kind="stable")
    return among.start + ranking[:, : min(count, len(among) - 1)]


def _neighbours_and_hop(driving: Floats, count: int) -> tuple[Array, float]:
    inner = range(SPAN - 1, len(driving) - SPAN + 1)  # of the padding, only the innermost depots count
    neighbours = nearest_places(driving, inner, min(count, len(driving) - 2 * SPAN)).astype(np.int32)
    nearest = np.take_along_axis(driving, neighbours[:, :5], axis=1)[SPAN:-SPAN]
    nearest = nearest[np.isfinite(nearest)]
    return neighbours, float(nearest.mean()) if nearest.any() else 1.0


def _price_flights(
    problem: Problem, sites: Array, tariff: Tariff, hop: float, rates: Array, places: Array
) -> Floats:
    """Fill in rates and fees, scaled so that driving one hop costs 1, and return the flying times."""
    vehicle, own = problem.vehicles[0], problem.sites[sites]
    distance = problem.tables[vehicle["air_layer"]][np.ix_(sites, sites)]
    distance = np.maximum(distance, distance.T)
    cruise = (
        np.floor(distance / vehicle["speed"] + 0.5) if vehicle["round_times"] else distance / vehicle["speed"]
    )
    drop = own["service"].mean() if vehicle["drone_service"] < 0 else vehicle["drone_service"]
    overhead = vehicle["climb_time"] + vehicle["descent_time"] + drop / 2  # per leg
    time_rate, road_rate, unit = tariff.time, tariff.road, tariff.driving
    fee = (
        vehicle["per_flight"]
        + time_rate * (vehicle["launch_time"] + vehicle["recovery_time"])
        + road_rate * _service(problem, sites)
    )
    flyable = own["flyable"] & (own["demand"] <= vehicle["payload"]) & (sites != DEPOT)
    places["fee"] = np.where(flyable, fee / (unit * hop), math.inf)
    max_flying = longest_flight(problem, 2 * overhead) / vehicle["speed"] + 2 * overhead
    fill(
        rates,
        time_rate=time_rate / unit,
        road_rate=road_rate / unit,
        air_rate=air_rate(problem) / unit,
        drift=vehicle["headwind"],
        overhead=overhead / hop,
        max_flying=min(1e5, max_flying / hop * (1 - 1e-6)),
        max_driving=min(1e5, longest_drive(problem) / hop * (1 - 1e-6)),
    )
    return np.minimum(cruise + overhead, 1e6 * hop)


def air_rate(problem: Problem) -> float:
    """What a drone's flying adds to the objective, per time."""
    vehicle, burn = problem.vehicles[0], problem.burn[0, DEPOT]["cruise"]
    return float(vehicle["per_flight_distance"] * vehicle["speed"] + vehicle["per_flight_energy"] * burn)


def longest_flight(problem: Problem, overhead: Array) -> Array:
    """Its distance, if so much time goes to other things, with a cautious search's margins taken off."""
    vehicle = problem.vehicles[0]
    aloft = vehicle["max_time"] - overhead - vehicle["drop_margin"]
    through_air = aloft / vehicle["air_pace"] if problem.rules["cautious"][0] else aloft * vehicle["speed"]
    return np.minimum(through_air, vehicle["max_distance"]) * (1 - vehicle["wind"] ** 2)


def longest_drive(problem: Problem) -> float:
    """Under a flight, with a cautious search's margin taken off."""
    vehicle = problem.vehicles[0]
    late = vehicle["hover_margin"] * math.hypot(vehicle["leg_cv"] / math.sqrt(_USUAL_LEGS), vehicle["day_cv"])
    return float(vehicle["max_time"] / (1 + late + late**2 / 2)) if problem.rules["hovers"][0] else math.inf
