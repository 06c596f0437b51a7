"""The tour search's breeding, with each child's seams mended and its value given by the matching search."""

from planners.rng import below
from planners.search.general.layout import Array
from planners.search.matching.anneal import try_move
from planners.search.matching.layout import Matching
from planners.search.matching.orders import read_order, write_order
from planners.search.tour.breeding import MENDABLE, Stock, bar_for, conceive, find_seams, pair_off, succeed
from planners.search.tour.layout import Tour
from scenarios.jit import hot, relay

_MOVES_PER_SEAM, _SEAM_HEAT = 60, 0.25
_AROUND_A_SEAM = 5  # neighbours
_MOVES_PER_PLACE = 0.5  # the work of making and pricing a child


@relay
def _mend_seams(m: Matching, seams: Array, count: int) -> int:
    """Returns the number of moves."""
    moves, reach = _MOVES_PER_SEAM * count, min(_AROUND_A_SEAM, m.map.by_road.shape[1])
    for move in range(moves):
        seam, rank = seams[below(m.rng, count)], below(m.rng, reach + 1)
        try_move(m, m.map.by_road[seam, rank - 1] if rank else seam, _SEAM_HEAT * (1 - move / moves))
    return moves


@hot
def breed(m: Matching, t: Tour, stock: Stock, labels: Array, moves: int, variety: float) -> None:
    """As `tour.breeding.breed`. The tour only holds the child's order."""
    turn = stock.turn
    if not turn.appraised:
        for number in range(turn.first, len(stock.orders), turn.stride):
            read_order(m, stock.orders[number], labels)
            stock.values[number], turn.appraised = m.standing.total, True
    turn.credit += moves
    while turn.credit > 0:
        mother = pair_off(t, stock)
        turn.credit -= _MOVES_PER_PLACE * t.rates.size
        if not conceive(t, stock.family):
            continue
        read_order(m, t.order, labels)
        if m.standing.total < stock.values[mother] + MENDABLE * (1 + m.terms.haste):
            turn.credit -= _mend_seams(m, stock.family.ends, find_seams(t, stock.family))
            write_order(m, t.order)
            if m.standing.total < bar_for(t, stock, mother, variety):
                succeed(t, stock, mother, m.standing.total)
