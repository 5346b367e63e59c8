"""Gale and Shapley's deferred acceptance, with capacities."""

import numpy as np

from fairmatch.kernels.compile import Kernel
from fairmatch.kernels.prefetch import AHEAD, prefetch
from fairmatch.model.arrays import Int32s, Int64s


@Kernel
def defer_acceptance(
    by_ticket: Int64s, offsets: Int64s, choices: Int32s, classes: Int32s, seat_offsets: Int64s
) -> Int64s:
    """Each client's edge, or -1. A negative class is a refusal. O(edges × log capacity).

    Provider p holds its clients in a heap, worst on top, at `seat_offsets[p]:seat_offsets[p + 1]`.
    A heap entry packs the class above the client's turn in ticket order, so entries compare as those pairs.
    """
    heaps = np.empty(seat_offsets[-1], np.int64)
    held = np.zeros(len(seat_offsets) - 1, np.int64)
    # What an entry must beat: the top of a full heap, kept apart so that a refusal stays in the cache.
    bars = np.where(seat_offsets[1:] > seat_offsets[:-1], 2**63 - 1, -1)
    # By turn: the edge that a client holds or will try next, and where its list ends.
    edges, stops = offsets[by_ticket], offsets[by_ticket + 1]
    # The clients who hold nothing wait in line. Those displaced in one pass form the next line.
    line, waiting = np.arange(len(by_ticket)), len(by_ticket)
    while waiting > 0:
        displaced = 0
        for position in range(waiting):
            if position + 2 * AHEAD < waiting:
                prefetch(edges, line[position + 2 * AHEAD])
                prefetch(stops, line[position + 2 * AHEAD])
                prefetch(choices, edges[line[position + AHEAD]])
                prefetch(classes, edges[line[position + AHEAD]])
            turn = line[position]
            edge, provider, entry = edges[turn], 0, 0
            while edge < stops[turn]:
                provider, entry = choices[edge], (np.int64(classes[edge]) << 32) | turn
                if 0 <= entry < bars[provider]:
                    break
                edge += 1
            edges[turn] = edge
            if edge == stops[turn]:
                continue
            base = seat_offsets[provider]
            seats = seat_offsets[provider + 1] - base
            if held[provider] < seats:
                slot = held[provider]
                held[provider] += 1
                while slot > 0 and heaps[base + (slot - 1) // 2] < entry:
                    heaps[base + slot] = heaps[base + (slot - 1) // 2]
                    slot = (slot - 1) // 2
            else:
                # Its own entry no longer beats the bar, so the displaced client will move on.
                line[displaced] = bars[provider] & 0xFFFFFFFF
                displaced += 1
                slot = np.int64(0)
                while 2 * slot + 1 < seats:
                    child = 2 * slot + 1
                    if child + 1 < seats:
                        child += heaps[base + child + 1] > heaps[base + child]
                    if heaps[base + child] < entry:
                        break
                    heaps[base + slot] = heaps[base + child]
                    slot = child
            heaps[base + slot] = entry
            if held[provider] == seats:
                bars[provider] = heaps[base]
        waiting = displaced
    taken = np.empty(len(by_ticket), np.int64)
    for turn in range(len(by_ticket)):
        taken[by_ticket[turn]] = edges[turn] if edges[turn] < stops[turn] else -1
    return taken
