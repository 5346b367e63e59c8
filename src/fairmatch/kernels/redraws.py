"""Many lotteries over one market with a common order."""

from fairmatch.kernels.compile import Kernel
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
    """Run one lottery for each row of `randoms`, which has a number of 63 bits for each client.

    Clients are numbered class by class, so the lists of the class being shuffled stay in the cache.
    Adds 1 to `wins` for each edge that carries something, and to `placed` for each client who gets anything.
    `order` is working space. O(rows × edges).
    """
    for draw in range(len(randoms)):
        room = capacities.copy()
        for group in range(len(class_starts) - 1):
            start, stop = class_starts[group], class_starts[group + 1]
            # Fisher and Yates's shuffle, inside out. The remainder's bias is below 2⁻³².
            for client in range(start, stop):
                slot = start + randoms[draw, client] % (client - start + 1)
                order[client] = order[slot]
                order[slot] = client
            for client in order[start:stop]:
                left = loads[client]
                for edge in range(offsets[client], offsets[client + 1]):
                    if left == 0:
                        break
                    provider = choices[edge]
                    if room[provider] > 0:
                        share = min(left, room[provider], pair_limit)
                        room[provider] -= share
                        left -= share
                        wins[edge] += 1
                placed[client] += left < loads[client]
