"""The two halves of one iteration of deferred acceptance, each over the agents that have news."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.kernels.compile import Kernel
from fairmatch.model.arrays import Int32s, Int64s


@Kernel
def propose_greedily(
    clients: Int64s, offsets: Int64s, loads: Int64s, offered: NDArray[Any], asked: NDArray[Any], most: int
) -> Int32s:
    """Spread each client's load over what it is offered, best first. Returns the edges that now ask more."""
    raised = np.empty(most, np.int32)
    count = 0
    for client in clients:
        left = loads[client]
        for edge in range(offsets[client], offsets[client + 1]):
            if left == 0:
                break
            share = min(left, np.int64(offered[edge]))
            if share > asked[edge]:
                asked[edge] = share
                raised[count] = edge
                count += 1
            left -= share
    return raised[:count]


@Kernel
def keep_best(
    providers: Int64s, offsets: Int64s, capacities: Int64s, left: NDArray[Any], held: NDArray[Any], most: int
) -> Int32s:
    """Serve each provider's ports in order. Returns those for which less is left than before."""
    lowered = np.empty(most, np.int32)
    count = 0
    for provider in providers:
        room = capacities[provider]
        for port in range(offsets[provider], offsets[provider + 1]):
            if room < left[port]:
                left[port] = room
                held[port] = min(np.int64(held[port]), room)
                lowered[count] = port
                count += 1
            room -= held[port]
    return lowered[:count]
