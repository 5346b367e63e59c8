"""Under one strict order, deferred acceptance equals each client in turn taking what is left."""

import numpy as np

from fairmatch.kernels.compile import Kernel
from fairmatch.kernels.prefetch import AHEAD, prefetch
from fairmatch.model.arrays import Int32s, Int64s


@Kernel
def take_seats(order: Int64s, offsets: Int64s, choices: Int32s, capacities: Int64s) -> Int64s:
    """Each client's edge, or -1. O(edges)."""
    room = capacities.copy()
    taken = np.full(len(order), -1, np.int64)
    for turn in range(len(order)):
        if turn + 2 * AHEAD < len(order):
            soon = order[turn + AHEAD]
            prefetch(offsets, order[turn + 2 * AHEAD])
            prefetch(choices, offsets[soon])
            prefetch(choices, offsets[soon + 1] - 1)
            prefetch(taken, soon)
        client = order[turn]
        for edge in range(offsets[client], offsets[client + 1]):
            provider = choices[edge]
            if room[provider] > 0:
                room[provider] -= 1
                taken[client] = edge
                break
    return taken


@Kernel
def take_loads(
    order: Int64s, offsets: Int64s, choices: Int32s, capacities: Int64s, loads: Int64s, pair_limit: int
) -> Int64s:
    """The units on each edge. O(edges)."""
    room = capacities.copy()
    units = np.zeros(len(choices), np.int64)
    for turn in range(len(order)):
        if turn + 2 * AHEAD < len(order):
            soon = order[turn + AHEAD]
            prefetch(offsets, order[turn + 2 * AHEAD])
            prefetch(choices, offsets[soon])
            prefetch(units, offsets[soon])
            prefetch(loads, soon)
        client = order[turn]
        left = loads[client]
        for edge in range(offsets[client], offsets[client + 1]):
            if left == 0:
                break
            provider = choices[edge]
            share = min(left, room[provider], pair_limit)
            if share > 0:
                units[edge] = share
                room[provider] -= share
                left -= share
    return units
