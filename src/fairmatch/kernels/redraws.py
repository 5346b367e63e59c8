"""Many lotteries over one market with a common order."""

import numpy as np

from fairmatch.kernels.compile import Kernel
from fairmatch.kernels.prefetch import AHEAD, prefetch
from fairmatch.model.arrays import Int32s, Int64s


@Kernel
def tally_lotteries(
    randoms: Int64s,
    class_starts: Int64s,
    offsets: Int64s,
    choices: Int32s,
    capacities: Int64s,
    loads: Int64s,
    pair_limit: int,
    order: Int64s,
    wins: Int64s,
    placed: Int64s,
) -> None:
    """Run one lottery for each row of `randoms`, which has a number of 53 bits for each client.

    Clients are numbered class by class. A class takes its turn in every lottery before the next class does,
    so its lists stay in the cache.
    Adds 1 to `wins` for each edge that carries something, and to `placed` for each client who gets anything.
    `order` is working space. O(rows × edges).
    """
    rooms = np.empty((len(randoms), len(capacities)), np.int64)
    for draw in range(len(randoms)):
        rooms[draw] = capacities
    for group in range(len(class_starts) - 1):
        start, stop = class_starts[group], class_starts[group + 1]
        for draw in range(len(randoms)):
            # Fisher and Yates's shuffle, inside out. Scaling a float is much quicker than a remainder.
            for client in range(start, stop):
                slot = start + int(randoms[draw, client] * 2.0**-53 * (client - start + 1))
                order[client] = order[slot]
                order[slot] = client
            for turn in range(start, stop):
                # A large class outgrows the cache.
                if turn + 2 * AHEAD < stop:
                    soon = order[turn + AHEAD]
                    prefetch(offsets, order[turn + 2 * AHEAD])
                    prefetch(choices, offsets[soon])
                    prefetch(wins, offsets[soon])
                    prefetch(loads, soon)
                    prefetch(placed, soon)
                client = order[turn]
                left = loads[client]
                if left == 0:
                    continue
                for edge in range(offsets[client], offsets[client + 1]):
                    room = rooms[draw, choices[edge]]
                    if room > 0:
                        share = min(left, room, pair_limit)
                        rooms[draw, choices[edge]] = room - share
                        wins[edge] += 1
                        left -= share
                        if left == 0:
                            break
                placed[client] += left < loads[client]
