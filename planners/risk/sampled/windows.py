"""Meeting a customer's time window, by road or by air."""

import math

from planners.risk.sampled import rows
from planners.risk.sampled.block import LARGEST, hold_to, outcome
from planners.risk.sampled.layout import COST, LOSS, STRAIN, Table
from planners.search.general.layout import Array, Record
from scenarios.jit import inline


@inline
def meet_window(t: Table, route: int, site: Record, clock: Array) -> None:
    """Move the clock on to when service begins, and charge the route for being early or late."""
    rules = t.plain.rules
    if rules.hard_windows and site.due < math.inf:
        hold_to(t, outcome(t, route, STRAIN), clock, site.due)
    if site.opens > 0:
        rows.at_least(clock, site.opens)
    if rules.late_cost and site.due < math.inf:
        rows.add_excess(outcome(t, route, COST), clock, site.due, rules.late_cost)
    if rules.allowed_loss < 1:
        due = min(site.due, LARGEST)
        rows.add_service_loss(outcome(t, route, LOSS), clock, site.ready, due, rules.tolerance)
