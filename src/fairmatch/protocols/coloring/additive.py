"""Barenboim and Elkin's additive-group coloring: from P² colors to P, in 2D + 1 steps.

A color is a pair (a, b). While a rival has the same b, a client adds a to b, modulo the prime P. Once none
has, it keeps b. Each rival can be in the way only twice in P steps: once moving, and once at rest.
"""

from functools import partial

import numpy as np

from fairmatch.model.arrays import ABSENT
from fairmatch.protocols.coloring.groups import Memory, announce, try_until_quiet, veto_clashes, vetoed
from fairmatch.protocols.messages import Inbox, Output
from fairmatch.protocols.network import Network
from fairmatch.protocols.shard import Shard


def rotate_apart(network: Network, rivals: int, prime: int) -> None:
    network.begin("additive group")
    try_until_quiet(
        network, lambda step: partial(_rotate if step else _start, prime=prime), veto_clashes, 2 * rivals + 1
    )


def _start(shard: Shard, inbox: Inbox, prime: int) -> Output:
    memory = shard.recall(Memory)
    memory.told[:] = ABSENT
    memory.scratch = strides = np.zeros_like(memory.colors)
    strides[memory.members], memory.colors[memory.members] = np.divmod(memory.colors[memory.members], prime)
    return announce(shard, memory.members)


def _rotate(shard: Shard, inbox: Inbox, prime: int) -> Output:
    memory = shard.recall(Memory)
    strides, blocked = memory.scratch, vetoed(shard, inbox)
    moving = blocked[strides[blocked] != 0]
    memory.colors[moving] = (memory.colors[moving] + strides[moving]) % prime
    return announce(shard, moving)
