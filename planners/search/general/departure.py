"""How much later than it could a route sets out, so as to wait less for windows."""

import math

from planners.search.general.caution import unabsorbed_deviation
from planners.search.general.layout import LAUNCH, NONE, SERVE, Record, Search
from scenarios.jit import inline, step

_DARING_STEP = 0.25  # in deviations


@inline
def minds_last_calls(s: Search) -> bool:
    """Whether the start itself keeps the windows' margins, so that timing from it need not."""
    return s.rules.cautious and s.rules.hard_windows


@inline
def _last_call_of_flight(s: Search, launch: Record, deviations: float) -> float:
    sortie, vehicle = s.sorties[launch.sortie], s.vehicles[s.routes[launch.route].vehicle]
    last_call, flying, at = math.inf, sortie.first_leg, sortie.first
    while at != NONE:
        drop = s.nodes[at]
        spread = math.sqrt(unabsorbed_deviation(launch) ** 2 + (vehicle.drop_cv * flying) ** 2)
        last_call = min(last_call, s.sites[at].due - deviations * spread - flying)
        flying, at = flying + drop.done - drop.begin + drop.leg_time, drop.next
    return min(last_call, s.nodes[sortie.recover].last_call - flying) - (launch.done - launch.begin)


@step
def _last_call(s: Search, route: Record, deviations: float) -> float:
    """The latest start that keeps every window by so many deviations.

    A day that a late start spoils has no wait before the missed window, so no wait absorbs any spread.
    """
    s.nodes[route.last].last_call, at = math.inf, route.last
    while at != route.first:
        after, at = s.nodes[at], s.nodes[at].prev
        node = s.nodes[at]
        node.last_call = after.last_call - (node.done - node.begin + node.leg_time)
        if node.kind == SERVE:
            due = s.sites[at].due - deviations * unabsorbed_deviation(node)
            node.last_call = min(node.last_call, due)
        elif node.kind == LAUNCH:
            node.last_call = min(node.last_call, _last_call_of_flight(s, node, deviations))
    return s.nodes[route.first].last_call


@inline
def _overrun_allowed(s: Search, last: Record, deviations: float) -> float:
    """A quick day still waits when the average one does not, so a later end can mean a shorter route."""
    spread = deviations * unabsorbed_deviation(last)
    return 0.0 if s.rules.makespan_weight else max(0.0, min(spread, s.rules.closing - last.done - spread))


@inline
def useful_delay(s: Search, route: Record) -> float:
    """As far as it saves anything. The route must be timed from its earliest start, and labelled."""
    vehicle, start, last = s.vehicles[route.vehicle], s.nodes[route.first], s.nodes[route.last]
    guard = vehicle.time_margin * route.end_spread
    wanted = math.inf if vehicle.per_time > 0 else last.done + guard - route.start - vehicle.shift
    unwaiting = last.done - start.tail
    if not minds_last_calls(s):
        return min(wanted, min(unwaiting, start.latest) - route.start - (2 - route.daring) * guard)
    if wanted <= 0 or unwaiting <= route.start + 1e-9:
        return 0.0
    deviations = max(0.0, vehicle.start_margin - _DARING_STEP * route.daring)
    latest = min(unwaiting + _overrun_allowed(s, last, deviations), _last_call(s, route, deviations))
    return min(wanted, latest - route.start)
