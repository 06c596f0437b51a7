"""Crossing orders by region, and what a herd of them comes to."""

import math
from itertools import pairwise

import numpy as np
import pytest

from planners.interface import Budget, Request
from planners.search.general.layout import UNLIMITED
from planners.search.general.problem import encode
from planners.search.referee import FINE, ROUGH
from planners.search.tour import herd
from planners.search.tour.chain import TourChain
from planners.search.tour.fleet import Fleet
from planners.search.tour.layout import SPAN
from planners.search.tour.model import around, order_of
from planners.search.tour.room import Room, Usage
from scenarios.generate import generate
from scenarios.scenario import Scenario
from scenarios.sites import Sites


def fleet_of(*hours, haste=0.1):
    return Fleet(len(hours), Usage(np.array(hours, float), np.zeros(len(hours))), haste)


def heavy_parcels(xy):
    """No drone can lift them, so a total is the distance driven."""
    settings = {
        "objective": "distance",
        "vehicles": {"truck": {"speed": 1, "drone": "drone"}},
        "drones": {"drone": {"speed": 2, "payload": 0.5}},
    }
    return encode(Scenario.build(settings, Sites.of(xy, demand=[0] + [1] * (len(xy) - 1))))


def bred(model, orders, fleet, iterations, variety=1e-9, cores=2):
    herds = herd.share_out([TourChain(model, 0, n) for n in range(cores)], np.array(orders), fleet)
    return herd.improved(herds, Budget(Request(iterations=iterations)), 1.0, variety), herds


def routes_of(model, order):
    sites = model.sites[order][SPAN - 1 : 1 - SPAN]
    return [sites[first + 1 : last].tolist() for first, last in pairwise(np.flatnonzero(sites == 0))]


def test_a_child_takes_the_good_half_of_each_parent():
    """On a circle. One parent zigzags in the north and one, driven the other way round, in the south."""
    angles = 2 * math.pi * np.arange(41) / 41
    problem = heavy_parcels(100 * np.column_stack([np.cos(angles), np.sin(angles)]))
    north, south = list(range(1, 21)), list(range(21, 41))
    model = around(problem, [north + south], Room(UNLIMITED), ROUGH)
    zigzag = [0, 1, 7, 3, 9, 2, 12, 5, 14, 4, 11, 6, 16, 8, 15, 10, 17, 13, 18, 19]
    parents = [north[n] for n in zigzag] + south, (north + [south[n] for n in zigzag])[::-1]
    orders, _ = bred(model, [order_of(model, [route]) for route in parents], fleet_of(0), 2000)
    assert routes_of(model, orders[0])[0] in (north + south, (north + south)[::-1])


@pytest.mark.parametrize("kind", ["chiang", "street-grid"])
@pytest.mark.parametrize(("customers", "routes", "cores"), [(6, 1, 7), (9, 3, 2), (60, 1, 1), (60, 3, 3)])
def test_random_orders_stay_whole_within_their_room_and_improve(kind, customers, routes, cores):
    problem, rng = encode(generate(kind, customers, customers)), np.random.default_rng(routes)
    room = customers // routes + 2
    splits = [[r.tolist() for r in np.array_split(1 + rng.permutation(customers), routes)] for _ in range(5)]
    model = around(problem, splits[0], Room(room), FINE)
    founders, chain = [order_of(model, split) for split in splits], TourChain(model, 0, 0)
    assert [routes_of(model, order) for order in founders] == splits

    def total(order):
        chain.restart(order, drones=True)
        return chain.best_total

    orders, herds = bred(model, founders, fleet_of(*[0] * routes), 3000, 0.05, cores)
    for order in orders:
        assert sorted(order) == list(range(len(model.sites)))
        assert sorted(np.concatenate(routes_of(model, order))) == list(range(1, customers + 1))
        assert max(map(len, routes_of(model, order))) <= room
    totals = [total(order) for order in orders]
    assert totals == pytest.approx(sorted(totals), abs=1e-3) and totals[0] < min(map(total, founders))
    for each in herds:
        legs = [sorted(leg) for o in each.stock.orders for leg in pairwise([*o[SPAN - 1 : -SPAN], SPAN - 1])]
        counted = np.zeros_like(each.stock.uses)
        np.add.at(counted, tuple(np.transpose(legs)), 1)
        assert np.array_equal(each.stock.uses, counted)


def test_a_price_on_variety_keeps_the_orders_apart():
    problem, rng = encode(generate("chiang", 40, 1)), np.random.default_rng(0)
    model = around(problem, [list(range(1, 41))], Room(UNLIMITED), ROUGH)
    founders = [order_of(model, [(1 + rng.permutation(40)).tolist()]) for _ in range(8)]
    alike, apart = (bred(model, founders, fleet_of(0), 20_000, v, cores=1)[1][0] for v in (1e-9, 1.0))
    assert np.count_nonzero(apart.stock.uses) > 1.5 * np.count_nonzero(alike.stock.uses)


def test_uneven_routes_owe_for_their_shifts():
    """Along one street, with a shift of 40: a route out to 20 and back just fills it."""
    problem = heavy_parcels([(x, 0) for x in (0, 5, 10, -5, -20, 20, 22)])
    splits = [[1, 2, 5, 6], [3, 4]], [[1, 2], [3, 4, 5, 6]]
    model = around(problem, splits[0], Room(UNLIMITED), ROUGH)
    _, (only,) = bred(model, [order_of(model, s) for s in splits], fleet_of(1.1, 1.0), 0, cores=1)

    def owed(hours):
        return 40 * (0.1 * ((hours**8 - 1) / 8 - (hours - 1)) + 0.05 * max(0, hours - 1))

    expected = [44 + 40 + owed(1.1), 20 + 84 + owed(0.5) + owed(2.1)]
    assert only.stock.values * model.hop == pytest.approx(expected, rel=1e-3)
