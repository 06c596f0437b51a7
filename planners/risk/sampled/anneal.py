"""The annealing loop on sampled days."""

import math

from planners.risk.sampled.changes import keep_changes, mark_changes
from planners.risk.sampled.judging import judge, risk_fine
from planners.risk.sampled.layout import BLOCK, Table
from planners.risk.sampled.proposing import propose
from planners.rng import below, uniform
from planners.search.general.anneal import CANDIDATE, CURRENT, Memory, adapt_prices, settle
from planners.search.general.evaluate import assess, penalty
from planners.search.general.layout import Array, Record, Search
from scenarios.jit import hot, inline

_DEAREST = 100.0  # times its first price: the most that a rebuild charges for breaking a closed-form limit
_LEEWAY = 0.3  # in typical moves: how much better than its closed-form objective a candidate may turn out


@inline
def _draw_guide(s: Search, t: Table, base: Record, variants: Array) -> None:
    """The margins and prices of one rebuild. The days will tell whether they were right for it."""
    variant = variants[below(s.rng, len(variants))]
    for kind in range(len(s.vehicles)):
        s.vehicles[kind] = variant[kind]
    if not t.standing.keeps_limits:
        s.prices.overtime = base.overtime * _DEAREST ** uniform(s.rng)
        s.prices.overdraw = base.overdraw * _DEAREST ** uniform(s.rng)
        s.prices.shortfall = base.shortfall * _DEAREST ** uniform(s.rng)


@inline
def _assess(s: Search, t: Table, score: Record) -> None:
    """The closed-form score, without the limits that the days judge."""
    assess(s, score)
    if not t.standing.keeps_limits:
        score.overtime = score.overdraw = score.shortfall = 0.0


@inline
def _bound(s: Search, t: Table, scores: Array, temperature: float) -> float:
    """The most that the candidate's value and its fine for risk may come to, if it is to be accepted."""
    candidate, within_target = scores[CANDIDATE], t.standing.thrift * s.prices.overrisk * t.standing.risk
    threshold = scores[CURRENT].guided + within_target - temperature * math.log(1 - uniform(s.rng))
    return threshold - candidate.guide - penalty(s.prices, candidate)


@inline
def _is_worth_playing(s: Search, t: Table, scores: Array, bound: float) -> bool:
    """One that looks too dear may be safer or better than it looks. The dearer, the rarer its turn."""
    expected = scores[CURRENT].objective + scores[CANDIDATE].objective - t.standing.forecast
    fine = risk_fine(t, t.standing.risk)
    hope = uniform(s.rng) ** 3 * (fine + _LEEWAY * s.rules.scale)
    return not scores[CANDIDATE].broken and expected + fine - hope < bound


@inline
def _rescore(s: Search, t: Table, score: Record) -> None:
    """Put what the days gave in the place of the closed-form objective."""
    standing = t.standing
    standing.forecast = score.objective
    score.objective = standing.candidate_mean + standing.tail_weight * standing.candidate_deviation
    score.overrisk = max(0.0, standing.candidate_risk - standing.target)
    fines = penalty(s.prices, score)
    score.guided, score.feasible = score.objective + score.guide + fines, fines == 0


@hot
def anneal(
    s: Search, t: Table, memory: Memory, variants: Array, iterations: int, heat: tuple[float, float]
) -> None:
    """Run some iterations between two temperatures. With none, just play the solution as it stands."""
    scores = memory.scores
    for iteration in range(max(iterations, 1)):
        if iterations:
            _draw_guide(s, t, memory.base_prices, variants)
            propose(s)
        _assess(s, t, scores[CANDIDATE])
        bound, accepted = math.inf, True
        if iterations:
            bound = _bound(s, t, scores, heat[0] + (heat[1] - heat[0]) * iteration / iterations)
            accepted = _is_worth_playing(s, t, scores, bound)
        else:
            t.standing.origin = t.standing.mean = scores[CANDIDATE].objective
        first_block = below(s.rng, t.days.figures.count // BLOCK)
        accepted = accepted and mark_changes(t, not iterations) and judge(t, first_block, bound)
        if accepted:
            _rescore(s, t, scores[CANDIDATE])
            keep_changes(t)
        else:  # it has no figures by which it could count as the best
            scores[CANDIDATE].feasible, scores[CANDIDATE].overrisk = False, math.inf
        settle(s, memory, accepted)
        adapt_prices(s, memory)
