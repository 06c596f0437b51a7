"""What a trial costs, and how far it breaks the limits that do not depend on the time of day."""

import math

from planners.search.general.caution import headway_times_length
from planners.search.general.layout import NONE
from planners.search.sketch.layout import Sketch
from scenarios.jit import inline
from scenarios.sites import DEPOT


@inline
def _flight_cost(k: Sketch, launch: int, drop: int, landing: int) -> float:
    """Infinite for a flight that is out of reach. For the wind see `general.caution.strain`."""
    terms, leg = k.terms, k.legs[launch, landing]
    out, back = k.legs[launch, drop].air, k.legs[drop, landing].air
    length = out + back
    spare = k.customers[drop].reach - length
    if terms.steady_wind:
        spare -= terms.headwind * (k.customers[landing].upwind - k.customers[launch].upwind)
    elif terms.headwind and spare < terms.headwind * length:
        spare -= terms.headwind * headway_times_length(length, leg.air, abs(out - back)) / (length + 1e-300)
    if not spare >= 0 or leg.time > terms.endurance or (launch == landing and not terms.round_trips):
        return math.inf
    return terms.per_flight + terms.per_air * length


@inline
def price(k: Sketch) -> tuple[float, float]:
    """The cost and the strain."""
    terms, prices = k.terms, k.prices
    cost = strain = load = odometer = 0.0
    for at in range(k.standing.trial_size):
        stop, drop, following = k.trial[at].stop, k.trial[at].drop, k.trial[at + 1].stop
        leg, mass = k.legs[stop, following], k.customers[stop].demand
        if drop != NONE:
            cost += _flight_cost(k, stop, drop, following)
            mass += k.customers[drop].demand * (stop != DEPOT)
        cost += leg.cost + terms.per_load_distance * mass * odometer
        load, odometer = load + mass, odometer + leg.distance
        if following == DEPOT:
            cost += terms.per_route * (stop != DEPOT or drop != NONE)
            strain += prices.overload * max(0.0, load - terms.capacity)
            strain += prices.overrange * max(0.0, odometer - terms.range)
            load = odometer = 0.0
    return cost, strain
