"""A candidate's objective and risk, from as many blocks of days as it takes to turn it down or accept it."""

import math

from planners.risk.sampled import rows
from planners.risk.sampled.block import hold_to, outcome, sky
from planners.risk.sampled.driving import play_block
from planners.risk.sampled.layout import (
    BLOCK,
    COST,
    DEARER,
    END,
    FAILED,
    FAILURES,
    LOSS,
    NEW,
    OBJECTIVE,
    OLD,
    RISKIER,
    STRAIN,
    WEIGHT,
    Table,
)
from planners.search.general.layout import Array, Record
from scenarios.jit import inline, view

_RISKIEST = 5  # times the target: beyond that, no gain pays for more risk
_DOUBT = 1.0  # standard errors in a candidate's favour, while days are left to play
_UNSEEN = 0.1  # the variance in failures that is assumed when none has been seen to differ


@view
def _verdict(t: Table, side: int, row: int) -> Array:
    return t.verdicts[side, row, t.standing.first : t.standing.first + BLOCK]


@inline
def _close_block(t: Table) -> None:
    """Put the routes together into each day's objective and failure."""
    s, totals, fixed = t.plain, t.totals, t.plain.tally.skip_cost
    for row in (END, COST, LOSS):
        rows.put(totals[row], 0.0)
    rows.put(totals[STRAIN], -1.0)
    for number in range(s.tally.routes_in_play):
        if s.routes[number].used:
            played = t.played[number]
            fixed += played.fixed_cost if played.changed else played.kept_cost
            rows.add(totals[COST], outcome(t, number, COST), 1.0)
            rows.raise_to(totals[STRAIN], outcome(t, number, STRAIN), 1.0, 0.0)
            if s.rules.makespan_weight:
                rows.raise_to(totals[END], outcome(t, number, END), 1.0, 0.0)
            if s.rules.allowed_loss < 1:
                rows.add(totals[LOSS], outcome(t, number, LOSS), 1.0)
    if s.rules.allowed_loss < 1:
        hold_to(t, totals[STRAIN], totals[LOSS], s.rules.allowed_loss * s.tally.served)
    rows.add(totals[COST], totals[END], s.rules.makespan_weight)
    rows.copy(_verdict(t, 1 - t.standing.side, OBJECTIVE), totals[COST], fixed - t.standing.origin)
    rows.failure(_verdict(t, 1 - t.standing.side, FAILED), totals[STRAIN])


@inline
def _add(sums: Record, block: tuple[float, float]) -> None:
    sums.total, sums.squares, sums.days = sums.total + block[0], sums.squares + block[1], sums.days + BLOCK


@inline
def _add_block(t: Table) -> None:
    new, old, weights = 1 - t.standing.side, t.standing.side, sky(t, WEIGHT)
    centre = t.standing.mean - t.standing.origin
    _add(t.sums[NEW], rows.moments(_verdict(t, new, OBJECTIVE), weights, centre))
    _add(t.sums[OLD], rows.moments(_verdict(t, old, OBJECTIVE), weights, centre))
    _add(t.sums[DEARER], rows.difference(_verdict(t, new, OBJECTIVE), _verdict(t, old, OBJECTIVE), weights))
    _add(t.sums[FAILURES], rows.moments(_verdict(t, new, FAILED), weights, 0.0))
    _add(t.sums[RISKIER], rows.difference(_verdict(t, new, FAILED), _verdict(t, old, FAILED), weights))


@inline
def _mean(sums: Record) -> float:
    return sums.total / sums.days


@inline
def _deviation(sums: Record) -> float:
    return math.sqrt(max(0.0, sums.squares / sums.days - _mean(sums) ** 2))


@inline
def risk_fine(t: Table, risk: float) -> float:
    standing = t.standing
    return t.plain.prices.overrisk * (max(0.0, risk - standing.target) + standing.thrift * risk)


@inline
def _is_out(t: Table, mean: float, deviation: float, risk: float, bound: float) -> bool:
    too_risky = risk > max(_RISKIEST * t.standing.target, t.standing.risk)
    return too_risky or mean + t.standing.tail_weight * deviation + risk_fine(t, risk) > bound


@inline
def _is_hopeless(t: Table, bound: float) -> bool:
    """Judging by its difference from the current solution on the days played so far."""
    standing, dearer, riskier = t.standing, t.sums[DEARER], t.sums[RISKIER]
    doubt = _DOUBT * math.sqrt(1 / dearer.days - 1 / t.days.figures.count)
    mean = standing.mean + _mean(dearer) - doubt * _deviation(dearer)
    deviation = standing.deviation + _deviation(t.sums[NEW]) - _deviation(t.sums[OLD])
    risk = standing.risk + _mean(riskier) - doubt * math.sqrt((riskier.squares + _UNSEEN) / riskier.days)
    return _is_out(t, mean, deviation, max(0.0, risk), bound)


@inline
def judge(t: Table, first_block: int, bound: float) -> bool:
    """Play the candidate, and tell if its value and fine are within the bound. With no bound, they are."""
    standing, count = t.standing, t.days.figures.count
    for sums in t.sums:
        sums.total = sums.squares = sums.days = 0
    for block in range(count // BLOCK):
        if block and bound < math.inf and _is_hopeless(t, bound):
            return False
        standing.first = (first_block + block) * BLOCK % count
        play_block(t)
        _close_block(t)
        _add_block(t)
    mean, deviation, risk = (
        standing.mean + _mean(t.sums[NEW]),
        _deviation(t.sums[NEW]),
        _mean(t.sums[FAILURES]),
    )
    standing.candidate_mean, standing.candidate_deviation, standing.candidate_risk = mean, deviation, risk
    return bound == math.inf or not _is_out(t, mean, deviation, risk, bound)
