"""Put missed orders in as early as the others' slack allows. Unlike booking into gaps, this may push tasks back."""

from flexshop.core.arrays import NOTHING, Arrays, Ints
from flexshop.core.jit import kernel
from flexshop.core.parts import best_free_part
from flexshop.core.timing import first_open_step
from flexshop.heuristics.search.annealing import Best, keep_all
from flexshop.heuristics.search.graph import Graph, node_of
from flexshop.heuristics.search.positions import could_fit, insert_order
from flexshop.heuristics.search.propagate import begin_move, retime


@kernel
def insert_late(graph: Graph, arrays: Arrays, best: Best, orders: Ints, horizons: Ints) -> None:
    """Each order's deadline becomes the completion that it gets, so those after it cannot delay it."""
    for order in orders:
        if graph.orders[order].part != NOTHING:
            continue
        part, tail = arrays.orders.own_part[order], graph.orders[order].tail
        if part < 0 or graph.holder[part] >= 0:
            part = best_free_part(arrays, graph.holder, order)
        step, ready = first_open_step(arrays, order, part)
        first, graph.nodes[tail].latest = node_of(step, order), horizons[order]
        if not could_fit(graph, first, tail, ready):
            continue
        # Its own earlier steps may push others into the room that it counted on, so it may need a little longer.
        soonest = graph.steps[tail].ready
        for attempt in range(4):
            begin_move(graph)
            graph.nodes[tail].latest = min(horizons[order], soonest + (soonest - ready) * attempt * attempt // 30)
            fits = insert_order(graph, order, part, first, ready, False)
            retime(graph)
            if fits:
                break
    keep_all(graph, best)
