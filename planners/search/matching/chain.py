"""One chain of the matching search as Python drives it, and the plan that it stands for."""

from typing import Any

import numpy as np

from planners.rng import new_rng
from planners.search.general.convert import Legend
from planners.search.general.layout import Array, fill
from planners.search.matching import layout
from planners.search.matching.anneal import anneal
from planners.search.matching.berths import MOST_BERTHS
from planners.search.matching.layout import NONE, Journal, Matching
from planners.search.matching.model import MatchingModel
from planners.search.matching.orders import LABEL, read_order, write_order
from planners.search.tour.crossing import HOME
from scenarios.plan import Plan, Route, Sortie, Stop

MOVES_PER_ITERATION = 80  # about the work of one iteration of the general search
_NOTES = 8 * (MOST_BERTHS + 4)  # more than one move can make


def _new_journal(kind: np.dtype[Any]) -> Journal:
    return Journal(np.zeros(_NOTES, kind), np.zeros(_NOTES, np.int64), np.zeros(1, layout.TALLY)[0])


class MatchingChain:
    """It keeps no best solution, so a cooling must end cold."""

    best_objective = None  # its totals are not the scenario's objective

    def __init__(self, model: MatchingModel, seed: int, stream: int) -> None:
        self.model, size, routes = model, len(model.tours.sites), model.tours.rates["routes"][0]
        self.labels, self.terms = np.zeros(size, LABEL), model.terms.copy()
        self.matching = Matching(
            rates=model.tours.rates[0],
            fines=model.tours.fines,
            terms=self.terms[0],
            map=model.map,
            standing=np.zeros(1, layout.STANDING)[0],
            legs=np.zeros(size, layout.LEG),
            spots=np.zeros(size, layout.SPOT),
            routes=np.zeros(routes, layout.ROUTE),
            kept_routes=np.zeros(routes, layout.ROUTE),
            ties=np.zeros(_NOTES, layout.TIE),
            waiting=np.zeros(_NOTES, np.int64),
            berth=np.zeros(1, layout.BERTH)[0],
            leg_journal=_new_journal(layout.LEG),
            spot_journal=_new_journal(layout.SPOT),
            rng=new_rng(seed, stream),
        )

    def restart(self, order: Array) -> None:
        read_order(self.matching, order, self.labels)

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        anneal(self.matching, iterations * MOVES_PER_ITERATION, hottest, coldest)

    def set_terms(self, **terms: float) -> None:
        fill(self.terms, **terms)

    @property
    def total(self) -> float:
        return float(self.matching.standing["total"])

    @property
    def time(self) -> float:
        """Of all routes together."""
        return float(self.matching.kept_routes["time"].sum())

    @property
    def order(self) -> Array:
        order = np.arange(len(self.labels), dtype=np.int32)
        write_order(self.matching, order)
        return order

    def plan(self, legend: Legend) -> Plan:
        tours, legs = self.model.tours, self.matching.legs
        names = [legend.sites.ids[site] for site in tours.sites.tolist()]
        onward = legs[legs["origin"] != NONE][["origin", "destination", "rider"]].tolist()
        leaving = {origin: (destination, rider) for origin, destination, rider in onward}
        vehicle, is_depot = next(iter(legend.settings.vehicles)), tours.places["depot"].tolist()
        routes: list[Route] = []
        flights: dict[int, Sortie] = {}
        stop, stops = HOME, [names[HOME]]
        for _ in leaving:
            stop, rider = leaving[stop]
            if rider != NONE:
                launch = flights[rider].launch if rider in flights else Stop(len(routes), len(stops) - 1)
                flights[rider] = Sortie(launch, (names[rider],), Stop(len(routes), len(stops)))
            stops.append(names[stop])
            if is_depot[stop]:
                if len(stops) > 2 or rider != NONE:
                    routes.append(Route(vehicle, tuple(stops)))
                stops = [names[HOME]]
        return Plan(tuple(routes), tuple(flights.values()))
