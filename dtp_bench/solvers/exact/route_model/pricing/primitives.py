"""Small pieces that the pricing kernels share."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from dtp_bench.model.compiled import lean_inline, wide
from dtp_bench.model.fields import Floats
from dtp_bench.solvers.exact.route_model.pricing.graph import Graph, Options

NO_WAY = 1e300  # for a completion bound; infinity cannot be interpolated


@lean_inline
def bit_prices(bits: int, word: int, price: Floats) -> float:
    total = 0.0
    while bits:
        total += price[64 * word + trailing_zeros(bits)]
        bits &= bits - 1
    return total


@lean_inline
def buckets_in(graph: Graph, load: float) -> int:
    return wide(load / graph.bucket + 1e-10)


@lean_inline
def completions(graph: Graph, completion: Floats, load: float) -> tuple[Floats, Floats, float]:
    """The two rows between which the room beside this load lies, and how far towards the second."""
    room = (graph.capacity - load) / graph.bucket + 1e-6
    return completion[wide(room)], completion[wide(room) + 1], room - wide(room)


@lean_inline
def time_after(graph: Graph, time: float, origin: int, target: int) -> float:
    """On arrival at `target`; infinite if the route could then not be back in time."""
    timing = graph.timing
    if not len(timing.legs):
        return 0.0
    arrival = time + timing.legs[origin, target]
    return arrival if arrival + timing.quickest[1, target] <= timing.limit else np.inf


@lean_inline
def cost_of_bringing(options: Options, site: int, room: float) -> float:
    """The least cost of a stop whose items may be split, given this much room."""
    for option in range(options.starts[site] + 1, options.starts[site + 1]):
        if options.load[option] > room:
            share = (room - options.load[option - 1]) / (options.load[option] - options.load[option - 1])
            return options.cost[option - 1] + share * (options.cost[option] - options.cost[option - 1])
    return options.cost[options.starts[site + 1] - 1]
