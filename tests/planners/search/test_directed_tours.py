"""The tour search on roads whose legs differ by direction, by cost and by the time of day."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest

from planners.interface import Request
from planners.search import auto
from planners.search.general.layout import UNLIMITED
from planners.search.general.problem import encode
from planners.search.referee import ROUGH, Referee
from planners.search.tour import chain as tour
from planners.search.tour import model as tour_model
from planners.search.tour.chain import TourChain
from planners.search.tour.fleet import Fleet
from planners.search.tour.layout import SPAN
from planners.search.tour.legs import roads_at
from planners.search.tour.room import Room, Usage
from scenarios.generate import generate
from scenarios.plan import Plan, Route
from scenarios.scenario import Scenario
from scenarios.sites import Sites
from sim.check import check

SQUARE = np.array([[0, 0], [0, 3], [4, 3], [4, 0.0]])


def grid(customers, seed, endurance, **changes):
    """Its works and closures last all day."""
    changes |= {"drones.drone.endurance": endurance}
    scenario = generate("street-grid", customers, seed, changes=changes)
    lasting = [r.model_dump(exclude_defaults=True) for r in scenario.settings.restrictions if r.end is None]
    return scenario.with_settings({"restrictions": lasting})


def least_emissions(problem, order, span):
    """Of an order of sites, by trying every flight on the scenario's own tables."""
    truck, sites = problem.vehicles[0], problem.sites
    distance, time, wait, air = (
        problem.tables[truck[f"{n}_layer"]] for n in ("distance", "time", "wait", "air")
    )
    emitted = truck["per_distance"] * distance + truck["per_idle"] * wait
    least = [0.0]
    for end in range(1, len(order)):
        least.append(least[-1] + emitted[order[end - 1], order[end]])
        for start, flown in combinations(range(max(0, end - span), end), 2):
            legs = list(pairwise(order[n] for n in range(start, end + 1) if n != flown))
            flight = air[order[start], order[flown]] + air[order[flown], order[end]]
            aloft = max(sum(time[leg] for leg in legs), flight / truck["speed"])
            light = sites["demand"][order[flown]] <= truck["payload"]
            if light and aloft <= truck["max_time"] and flight <= truck["max_distance"]:
                power = truck["per_flight_energy"] * truck["energy_per_distance"] * flight
                least[end] = min(least[end], least[start] + sum(emitted[leg] for leg in legs) + power)
    return least[-1]


@pytest.mark.parametrize(("seed", "endurance"), [(0, 4.1), (1, 7.1), (2, 30)])
def test_labels_stay_exact_through_moves_that_turn_pieces_round(seed, endurance):
    scenario = grid(50, seed, endurance)
    problem = encode(scenario)
    model = tour_model.around(problem, [list(range(1, 51))], Room(UNLIMITED), tour_model.NEAR)
    assert model.rates["directed"][0]
    proposer, span = tour.TourChain(model, seed, 0), int(model.rates["span"][0])
    proposer.restart(proposer.best, drones=True)
    for _ in range(6):
        proposer.run(100, 0.6, 0.6)
        order = model.sites[proposer.current][SPAN - 1 : 1 - SPAN].tolist()
        assert proposer.current_total * model.worth == pytest.approx(
            least_emissions(problem, order, span), 1e-5
        )
        mirror = proposer.tour.rates["mirror_total"] * model.worth
        assert mirror == pytest.approx(least_emissions(problem, order[::-1], span), 1e-5)
    verdict = check(scenario, tour.to_plan(scenario, model, proposer.best, span))
    assert verdict.feasible
    assert verdict.metrics["co2"] == pytest.approx(proposer.best_total * model.worth, 1e-5)


def test_only_one_way_or_changing_roads_are_directed():
    timed = [{"kind": "closed", "between": ["1", "2"], "end": 30}]
    assert not tour_model.is_directed(encode(generate("chiang", 40, 1, changes={"restrictions": []})))
    assert tour_model.is_directed(encode(generate("chiang", 40, 1, changes={"restrictions": timed})))
    assert tour_model.is_directed(encode(grid(40, 1, 4)))


def test_the_roads_are_those_of_the_moment():
    """Works double the side of length 4 from time 10 to 20."""
    works = {"kind": "half_side", "between": ["1", "2"], "start": 10, "end": 20, "slowdown": 2, "green": 1}
    settings = {"vehicles": {"truck": {"speed": 1}}, "restrictions": [works]}
    problem = encode(Scenario.build(settings, Sites.of(SQUARE)))
    assert [roads_at(problem, moment).time[1, 2] for moment in (0, 10, 19, 25)] == [4, 8, 8, 4]


def test_a_leg_that_is_closed_for_a_while_is_taken_from_another_period():
    closures = [{"kind": "closed", "between": ["1", other], "end": 10} for other in "023"]
    problem = encode(
        Scenario.build({"vehicles": {"truck": {"speed": 1}}, "restrictions": closures}, Sites.of(SQUARE))
    )
    assert problem.tables[problem.periods["time_layer"][0, 0], 0, 1] == math.inf
    assert roads_at(problem, 0).time[0].tolist() == [0, 3, 5, 4]


@pytest.mark.parametrize("seed", range(4))
def test_plans_hold_while_streets_close_and_reopen(seed):
    rng, scenario = np.random.default_rng(seed), grid(45, seed, 5, objective=("co2", "makespan")[seed % 2])
    timed = [
        r.model_dump(exclude_defaults=True)
        | {"start": (start := 20 * int(rng.integers(4))), "end": start + 30}
        for r in scenario.settings.restrictions
    ]
    scenario = scenario.with_settings({"restrictions": timed, "vehicles.truck.count": 1})
    solution = auto.solve(scenario, Request(iterations=20_000, seed=seed))
    verdict = check(scenario, solution.plan)
    assert verdict.feasible and scenario.objective(verdict.metrics) == pytest.approx(solution.objective)
    assert len(solution.plan.sorties) > 5


def test_the_heats_learn_the_detours_of_a_closure_that_is_over_by_halfway():
    """The route begins with the leg that the closure lengthens most, of those that start near the depot."""
    scenario = generate("street-grid", 60, 1, changes={"objective": "distance"})
    problem, ids = encode(scenario), scenario.sites.ids
    closed, opened = problem.tables[problem.periods[0, [0, -1]]["distance_layer"]][:, 1:, 1:]
    is_early = problem.tables[problem.periods[0, 0]["time_layer"], 0, 1:, None] < 20
    first_two = [
        1 + int(site) for site in np.unravel_index(np.argmax((closed - opened) * is_early), closed.shape)
    ]
    order = first_two + [site for site in range(1, 61) if site not in first_two]
    plan = Plan((Route("truck", (ids[0], *(ids[site] for site in order), ids[0])),))
    referee, fleet = Referee(scenario, problem), Fleet(1, Usage(np.zeros(1), np.zeros(1)), haste=0.0)

    def pictured():
        model = referee.model([order], fleet, ROUGH)
        model.places["fee"] = np.inf
        chain = TourChain(model, 0, 0)
        chain.restart(chain.best, drones=True)
        return chain.best_total * model.worth

    real = check(scenario, plan).metrics["distance"]
    assert pictured() < real - 0.05
    referee.judge(plan, fleet)
    assert pictured() == pytest.approx(real, abs=0.005)
