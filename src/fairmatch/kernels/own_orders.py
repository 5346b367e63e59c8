"""Gale and Shapley's deferred acceptance, with capacities."""

import numpy as np

from fairmatch.kernels.compile import Kernel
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
    taken = np.full(len(by_ticket), -1, np.int64)
    for newcomer in range(len(by_ticket)):
        turn = np.int64(newcomer)
        client = by_ticket[turn]
        edge = offsets[client]
        while edge < offsets[client + 1]:
            provider = choices[edge]
            base = seat_offsets[provider]
            seats = seat_offsets[provider + 1] - base
            entry = (np.int64(classes[edge]) << 32) | turn
            if classes[edge] < 0 or seats == 0 or (held[provider] == seats and entry > heaps[base]):
                edge += 1
                continue
            taken[client] = edge
            if held[provider] < seats:
                slot = held[provider]
                held[provider] += 1
                while slot > 0 and heaps[base + (slot - 1) // 2] < entry:
                    heaps[base + slot] = heaps[base + (slot - 1) // 2]
                    slot = (slot - 1) // 2
                heaps[base + slot] = entry
                break

            turn = heaps[base] & 0xFFFFFFFF
            slot = np.int64(0)
            while 2 * slot + 1 < seats:
                child = 2 * slot + 1
                if child + 1 < seats and heaps[base + child + 1] > heaps[base + child]:
                    child += 1
                if heaps[base + child] < entry:
                    break
                heaps[base + slot] = heaps[base + child]
                slot = child
            heaps[base + slot] = entry
            # The displaced client goes on down its own list.
            client = by_ticket[turn]
            edge = taken[client] + 1
            taken[client] = -1
    return taken
