"""A scenario as the arrays the search reads."""

from typing import Any, NamedTuple

import numpy as np

from planners.search.general import layout
from planners.search.general.calibration import UNPRICED, Extent, calibrate
from planners.search.general.layout import UNLIMITED, Array, fill
from scenarios import flight
from scenarios.scenario import Scenario
from scenarios.schema.fleet import DroneType
from scenarios.schema.quantities import or_unlimited
from scenarios.sites import DEPOT, Floats
from scenarios.tariffs import objective_tariff

_NEIGHBOURS = 100
_NO_DRONE = DroneType.model_validate({"speed": 1})


class Problem(NamedTuple):
    """Read-only, so shared by all chains. The first seven fields are those of `Search`."""

    rules: Array
    sites: Array
    vehicles: Array
    periods: Array
    burn: Array
    tables: Array
    neighbours: Array
    prices: Array  # of the soft limits, to begin with
    routes: int  # the most that can be in use or on offer


def _limit(count: int | None) -> int:
    return UNLIMITED if count is None else count


class _Layers:
    """The distinct tables, to be stacked into one array."""

    def __init__(self) -> None:
        self.tables: list[Floats] = []

    def add(self, table: Floats | None) -> int:
        if table is None:
            return -1
        for number, known in enumerate(self.tables):
            if known is table or (np.array_equal(known[:2], table[:2]) and np.array_equal(known, table)):
                return number
        self.tables.append(table)
        return len(self.tables) - 1


def encode(scenario: Scenario, drones: bool = True) -> Problem:
    """With `drones` off, vehicles leave theirs at the depot and cargo drones stay there too."""
    names, starts, layers = list(scenario.settings.vehicles), scenario.roads.period_starts, _Layers()
    vehicles = np.zeros(len(names), layout.VEHICLE)
    periods = np.zeros((len(names), len(starts)), layout.PERIOD)
    burn = np.zeros((len(names), len(scenario.sites)), layout.BURN)
    for number, name in enumerate(names):
        for period, start in enumerate(starts):
            tables = scenario.tables(name, period)
            found = {
                f"{kind}_layer": layers.add(getattr(tables, kind)) for kind in ("distance", "time", "wait")
            }
            fill(periods[number, period], start=start, time_scale=tables.time_scale, **found)
            if period == 0:
                fill(vehicles[number], time_scale=tables.time_scale, **found)
        _describe_vehicle(vehicles[number], scenario, name, drones)
        drone = scenario.settings.drone_of(name) if drones else None
        _describe_drone(vehicles[number], burn[number], scenario, drone or _NO_DRONE)
        vehicles[number]["air_layer"] = layers.add(scenario.air(drone.metric).table) if drone else 0
    stack = np.stack(layers.tables)
    neighbours, spacing = _neighbours(stack, vehicles)
    sites, rules = _sites(scenario, _roads(stack, vehicles)), _rules(scenario, vehicles, len(starts))
    rules["flights_allowed"] = drones
    routes = _number_nodes(rules, vehicles, len(sites))
    prices = calibrate(rules[0], sites, vehicles, Extent.of(stack, vehicles, neighbours, spacing))
    return Problem(rules, sites, vehicles, periods, burn, stack, neighbours, prices, routes)


def routes_are_independent(problem: Problem) -> bool:
    """Whether each route is feasible or not by itself."""
    rules = problem.rules[0]
    shared_depot = rules["depot_is_one_stop"] and rules["drones"]
    return not (rules["crossing"] or rules["allowed_loss"] < 1 or shared_depot)


def time_is_free(problem: Problem) -> bool:
    """Whether the objective weighs no makespan, working time or lateness."""
    rules = problem.rules[0]
    return not (rules["makespan_weight"] or rules["late_cost"] or problem.vehicles["per_time"].any())


def restricted(problem: Problem, rows: Array, counts: Array) -> Problem:
    """Those sites only, the depot first, with so many vehicles of each type. Prices stay as they are."""
    tables = np.stack([table[np.ix_(rows, rows)] for table in problem.tables])
    smaller = problem._replace(
        sites=problem.sites[rows],
        burn=np.ascontiguousarray(problem.burn[:, rows]),
        tables=tables,
        neighbours=_neighbours(tables, problem.vehicles)[0],
    )
    return with_fleet(smaller, counts)


def with_fleet(problem: Problem, counts: Array) -> Problem:
    rules, vehicles = problem.rules.copy(), problem.vehicles.copy()
    vehicles["count"] = counts
    routes = _number_nodes(rules, vehicles, len(problem.sites))
    return problem._replace(rules=rules, vehicles=vehicles, routes=routes)


def grounded(problem: Problem) -> Problem:
    """The same vehicles, with their drones left behind."""
    rules, vehicles = problem.rules.copy(), problem.vehicles.copy()
    fill(rules, drones=False, many_drops=False, crossing=False)
    fill(vehicles, drones=0, drone_type=-1, watches_spans=False)
    return problem._replace(rules=rules, vehicles=vehicles)


def _number_nodes(rules: Array, vehicles: Array, size: int) -> int:
    """Make room for that many sites and for as many routes as could be needed, and return the latter."""
    routes = max(1, min(int(np.minimum(vehicles["count"], size).sum()), size + len(vehicles)))
    fill(rules, customers=size - 1, first_route_node=size, first_sortie_node=size + 2 * routes)
    return routes


def _describe_vehicle(record: Any, scenario: Scenario, name: str, drones: bool) -> None:
    settings = scenario.settings
    kind = settings.vehicles[name]
    carried = kind.drone_count if drones else 0
    fill(record, **objective_tariff(settings, name)._asdict())
    fill(
        record,
        count=_limit(kind.count) if drones or not kind.flies else 0,
        capacity=or_unlimited(kind.capacity),
        shift=min(or_unlimited(kind.shift), or_unlimited(kind.endurance)),
        range=or_unlimited(kind.range),
        service=kind.service_time,
        flies=kind.flies,
        drones=carried,
        drone_type=list(settings.drones).index(kind.drone) if kind.drone and carried else -1,
        batteries=min(UNLIMITED, carried + _limit(kind.spare_batteries)),
    )


def _describe_drone(record: Any, burn: Array, scenario: Scenario, drone: DroneType) -> None:
    model = flight.flight_model(drone, scenario.settings.units.system)
    hover, rules = flight.hover_rate(model, 0.0), scenario.settings.rules
    drain = max(1 / max(model.max_time, 1e-9), hover / max(model.max_energy, 1e-9))
    fill(record, **model._asdict())
    fill(
        record,
        max_time=max(model.max_time, 1e-12),
        max_distance=max(model.max_distance, 1e-12),
        max_energy=max(model.max_energy, 1e-12),
        payload=or_unlimited(drone.payload) * (1 + 1e-12),
        drops=drone.drops,
        drone_weight=drone.weight,
        launch_time=drone.launch_time,
        recovery_time=drone.recovery_time,
        swap_time=drone.swap_time,
        recharge_time=or_unlimited(drone.recharge_time),
        drone_service=-1 if drone.service_time is None else drone.service_time,
        empty_hover=hover,
        drain_per_time=drain,
        powered=bool(drone.power or drone.energy_per_distance),
        reuses_stock=drone.swap_time > 0 or record["batteries"] < UNLIMITED,
        watches_spans=record["drones"] > 0 and (drain > 0 or rules.max_stops_per_flight is not None),
    )
    if record["powered"]:
        masses = [0.0, *scenario.sites.demand[1:].tolist()]
        burn[:] = [(flight.vertical_energy(model, mass), flight.cruise_rate(model, mass)) for mass in masses]


def _roads(tables: Array, vehicles: Array) -> Floats:
    return tables[vehicles[np.argmin(vehicles["flies"])]["distance_layer"]]


def _neighbours(tables: Array, vehicles: Array) -> tuple[Array, Floats]:
    """Each site's nearest customers, and its distance to the nearest few. Off the roads, by air."""
    roads, air = _roads(tables, vehicles), tables[vehicles["air_layer"].max()]
    size = len(roads)
    kept = min(_NEIGHBOURS, size - 1)
    neighbours, spacing = np.zeros((size, kept), np.int32), np.zeros(size)
    for site in range(size):
        apart = np.where(np.isfinite(roads[site]), roads[site], air[site])[1:]
        apart[site - 1 : site] = -1.0
        nearest = np.argpartition(apart, kept - 1)[:kept]
        nearest = nearest[np.lexsort((nearest, apart[nearest]))]
        neighbours[site] = nearest + 1
        few = apart[nearest[1:6]]
        spacing[site] = np.mean(few[np.isfinite(few)]) if np.isfinite(few).any() else 0.0
    return neighbours, spacing


def _sites(scenario: Scenario, roads: Floats) -> Array:
    given, settings = scenario.sites, scenario.settings
    sites, weight = np.zeros(len(given), layout.SITE), settings.objective.get("cost", 0.0)
    optional = np.isfinite(scenario.penalty)
    fill(
        sites,
        demand=given.demand,
        service=scenario.service,
        ready=given.ready,
        due=given.due,
        opens=given.ready - settings.windows.head_start,
        remoteness=np.nan_to_num(roads[DEPOT], posinf=0.0),
        flyable=given.drone,
        skip_cost=np.inf,
    )
    sites["skip_cost"][optional] = weight * scenario.penalty[optional] if weight else UNPRICED
    sites[DEPOT]["demand"] = 0.0
    return sites


def _rules(scenario: Scenario, vehicles: Array, periods: int) -> Array:
    settings, sites = scenario.settings, scenario.sites
    given, windows = settings.rules, settings.windows
    carriers = vehicles[(vehicles["drones"] > 0) & (vehicles["count"] > 0)]
    timed = bool((sites.ready[1:] > 0).any() or np.isfinite(sites.due[1:]).any())
    handling = ("service", "launch_time", "recovery_time", "swap_time", "reuses_stock")
    takes_time = scenario.service.any() or any(carriers[name].any() for name in handling)
    several = np.minimum(vehicles["count"], 2).sum() > 1
    rules = np.zeros(1, layout.RULES)
    fill(
        rules,
        makespan_weight=settings.objective.get("makespan", 0.0),
        late_cost=windows.late_cost * settings.objective.get("cost", 0.0) * (windows.kind != "hard"),
        tolerance=windows.tolerance or 1.0,
        allowed_loss=1 - windows.service_level if windows.kind == "graded" else 1.0,
        opening=max(0.0, sites.ready[DEPOT]),
        closing=sites.due[DEPOT],
        periods=periods,
        max_passed=_limit(given.max_stops_per_flight),
        max_launches=_limit(given.max_launches_per_stop),
        max_landings=_limit(given.max_landings_per_stop),
        stop_candidates=30 if timed else 8 if len(carriers) else 12,
        windows=timed,
        hard_windows=windows.kind == "hard",
        graded=windows.kind == "graded",
        drones=len(carriers) > 0,
        many_drops=(carriers["drops"] > 1).any(),
        same_stop=given.same_stop_return,
        launch_first=given.launch_before_recovery,
        crossing=given.land_on_other_truck and len(carriers) > 0 and several,
        hovers=given.waiting == "hover",
        order_matters=timed or takes_time or given.same_stop_return,
        balances=several and settings.objective.get("makespan", 0.0) > 0,
        prices_skips=settings.objective.get("cost", 0.0) > 0,
        longest_flight=carriers["max_distance"].max(initial=0.0),
        **given.model_dump(
            include={"depot_is_one_stop", "depot_launch", "depot_landing", "depot_round_trip"}
        ),
    )
    return rules
