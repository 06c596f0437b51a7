"""Taking single flights out of a plan: those that fail most often, or carry too much."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from planners.search.general.problem import Problem
from scenarios.plan import SERVE, Plan, Task
from scenarios.scenario import Scenario


def riskiest(failures: Sequence[int], share_to_keep: float) -> list[int]:
    """The fewest flights without which no more than that share of all flights' failures is left."""
    order = np.argsort(-np.array(failures), kind="stable")
    left = np.cumsum(np.array(failures)[order][::-1])[::-1]  # before taking each out
    return order[left > share_to_keep * sum(failures)].tolist()


def within_payloads(scenario: Scenario, problem: Problem, plan: Plan) -> Plan:
    """The search checks a payload only when it adds a parcel, so a start must already keep the margin."""
    sites = scenario.sites
    payloads = dict(zip(scenario.settings.vehicles, problem.vehicles["payload"].tolist(), strict=True))
    heavy = [
        number
        for number, sortie in enumerate(plan.sorties)
        if sum(sites.demand[sites.index[name]] for name in sortie.customers)
        > payloads[plan.routes[sortie.launch.route].vehicle]
    ]
    return without_flights(plan, heavy) if heavy else plan


def without_flights(plan: Plan, numbers: Collection[int]) -> Plan:
    """Their customers are left out, for a search to place."""
    kept = {old: new for new, old in enumerate(n for n in range(len(plan.sorties)) if n not in numbers)}

    def renumbered(tasks: tuple[Task, ...]) -> tuple[Task, ...]:
        remaining = (task for task in tasks if task.sortie not in numbers)
        return tuple(task if task == SERVE else task._replace(sortie=kept[task.sortie]) for task in remaining)

    routes = (
        replace(route, order={stop: renumbered(tasks) for stop, tasks in route.order.items()})
        for route in plan.routes
    )
    trimmed = replace(plan, routes=tuple(routes), sorties=tuple(plan.sorties[number] for number in kept))
    return trimmed.without_default_orders()
