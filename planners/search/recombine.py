"""Set partitioning: the cheapest way to serve everyone with routes that different solutions had."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.search.exact_cover import COLUMN, cheapest_cover
from planners.search.general.convert import Legend, Spelling, assemble
from planners.search.general.layout import DROP, SERVE, Array
from planners.search.general.pool import Pool
from planners.search.general.problem import Problem, routes_are_independent
from scenarios.plan import Plan

_MOST_SITES = 320
_FEWEST_COLUMNS = 500
_EFFORT_PER_COLUMN = 2500


class Columns(NamedTuple):
    entries: Array
    tokens: Array

    def take(self, chosen: Array) -> "Columns":
        return Columns(self.entries[chosen], self.tokens[chosen])


def suits(problem: Problem) -> bool:
    """Whether a solution's value is the sum of its routes' values, each feasible by itself."""
    additive = not problem.rules["makespan_weight"][0] and routes_are_independent(problem)
    return problem.routes > 2 and len(problem.sites) <= _MOST_SITES and additive


def compile_kernels() -> None:
    import highspy  # noqa: F401 - loading it is no part of the search's time either

    cheapest_cover(np.zeros(1, COLUMN), np.ones((1, 1), bool), np.ones(1), (0.0, 1.0), 1)


def recombine(
    legend: Legend, problem: Problem, pools: Sequence[Pool], best: tuple[float, int], effort: int
) -> Plan | None:
    """A plan below the best objective, if one is found. `best` also has that solution's number of routes."""
    objective, routes = best
    pooled = _promising(pools, max(_FEWEST_COLUMNS, effort // _EFFORT_PER_COLUMN))
    if routes < 3 or len(pooled.entries) <= routes:
        return None
    columns, covers = _with_skips(problem, pooled)
    relaxed = _relax(problem, columns, covers, routes)
    if relaxed is None:
        return None
    order = np.argsort(columns["reduced"], kind="stable")
    bounds = relaxed, objective - 1e-7
    chosen = order[cheapest_cover(columns[order], covers[order], problem.vehicles["count"], bounds, effort)]
    spellings = [
        Spelling(
            int(entry["vehicle"]), [_named(number, *token) for token in tokens[: entry["length"]].tolist()]
        )
        for number, (entry, tokens) in enumerate(
            zip(*pooled.take(chosen[chosen < len(pooled.entries)]), strict=True)
        )
    ]
    return assemble(legend, problem, spellings) if len(chosen) else None


def _named(route: int, kind: int, rank: int, subject: int) -> tuple[int, int, object]:
    """Routes from different solutions may use the same number for different sorties."""
    return kind, rank, subject if kind in (SERVE, DROP) else (route, subject)


def _promising(pools: Sequence[Pool], most: int) -> Columns:
    """The cheapest route for each set of customers, among those of the best quality."""
    parts = []
    for pool in pools:
        chosen = np.argsort(pool.entries["quality"], kind="stable")[:most]
        parts.append(Columns(pool.entries, pool.tokens).take(chosen[pool.entries["length"][chosen] > 0]))
    columns = Columns(*map(np.concatenate, zip(*parts, strict=True)))
    columns = columns.take(np.argsort(columns.entries["cost"], kind="stable"))
    _, cheapest, owner = np.unique(columns.entries["key"], return_index=True, return_inverse=True)
    quality = np.full(len(cheapest), np.inf)
    np.minimum.at(quality, owner, columns.entries["quality"])
    return columns.take(cheapest[np.argsort(quality, kind="stable")[:most]])


def _with_skips(problem: Problem, pooled: Columns) -> tuple[Array, Array]:
    """A column per route, then one per optional customer, and the customers that each covers."""
    entries, tokens = pooled
    optional = np.flatnonzero(np.isfinite(problem.sites["skip_cost"][1:]))
    columns = np.zeros(len(entries) + len(optional), COLUMN)
    columns["cost"] = np.concatenate([entries["cost"], problem.sites["skip_cost"][1:][optional]])
    columns["vehicle"] = np.concatenate([entries["vehicle"], np.full(len(optional), -1)])
    served = np.isin(tokens["kind"], (SERVE, DROP)) & (
        np.arange(tokens.shape[1]) < entries["length"][:, None]
    )
    covers = np.zeros((len(columns), len(problem.sites) - 1), bool)
    covers[np.nonzero(served)[0], tokens["subject"][served] - 1] = True
    covers[len(entries) + np.arange(len(optional)), optional] = True
    return columns, covers


def _relax(problem: Problem, columns: Array, covers: Array, routes: int) -> float | None:
    """Solve the linear relaxation, and fill in the columns' reduced costs."""
    import highspy

    vehicles, once = problem.vehicles, np.ones(covers.shape[1])
    fewest = np.zeros(len(vehicles))
    if len(vehicles) == 1:  # a fraction of a vehicle less would be the relaxation's best buy
        needed = np.ceil(problem.sites["demand"].sum() / max(vehicles["capacity"][0], 1e-9))
        fewest[0] = routes if vehicles["per_route"][0] else min(routes, needed)
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    lower, upper = np.concatenate([once, fewest]), np.concatenate([once, vehicles["count"]])
    solver.addRows(len(lower), lower, upper, 0, [], [], [])
    owners, rows = np.nonzero(np.hstack([covers, columns["vehicle"][:, None] == np.arange(len(vehicles))]))
    count, starts = len(columns), np.searchsorted(owners, np.arange(len(columns))).astype(np.int32)
    bounds = np.zeros(count), np.full(count, np.inf)
    solver.addCols(
        count, columns["cost"].copy(), *bounds, len(rows), starts, rows.astype(np.int32), np.ones(len(rows))
    )
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    columns["reduced"] = np.maximum(solver.getSolution().col_dual, 0.0)
    return float(solver.getObjectiveValue())
