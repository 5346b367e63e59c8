"""Linial's algorithm: from 64-bit names to at most P² colors, where P is the least prime above 2D.

A color's digits in base p are a polynomial f of degree d. Two such agree at no more than d points, so among
dD + 1 points there is an x where f differs from every rival's, and x·p + f(x) is the new color. Providers
judge 32 points at a time, with one bit each.
"""

from bisect import bisect_left
from functools import cache, partial
from itertools import count
from math import isqrt
from typing import NamedTuple

import numpy as np

from fairmatch.kernels.clashes import find_agreements
from fairmatch.protocols.coloring.groups import Memory, lowest_clear_bit, try_until_quiet
from fairmatch.protocols.messages import Inbox, Output
from fairmatch.protocols.network import Network
from fairmatch.protocols.shard import Action, Shard

NAME_BITS = 64
_POINTS_A_ROUND = 32


class Polynomials(NamedTuple):
    degree: int
    prime: int

    def points(self, block: int) -> range:
        return range(block * _POINTS_A_ROUND, min((block + 1) * _POINTS_A_ROUND, self.prime))


def prime_above(number: int) -> int:
    return next(n for n in count(max(number + 1, 2)) if all(n % k for k in range(2, isqrt(n) + 1)))


@cache
def steps(rivals: int) -> tuple[Polynomials, ...]:
    """Each step takes the degree that allows the smallest prime."""
    colors, target, found = 2**NAME_BITS, prime_above(2 * rivals) ** 2, []
    while colors > target:
        least, degree = min((max(d * rivals + 1, _root(colors, d + 1)), d) for d in range(1, NAME_BITS))
        found.append(Polynomials(degree, prime_above(least - 1)))
        colors = found[-1].prime ** 2
    return tuple(found)


def _root(number: int, exponent: int) -> int:
    """Rounded up, in integers."""
    return bisect_left(range(isqrt(number) + 2), number, key=lambda base: base**exponent)


def shrink_names(network: Network, rivals: int) -> None:
    network.begin("Linial")
    network.compute(_take_names)
    for step in steps(rivals):

        def trial(block: int, step: Polynomials = step) -> Action:
            return partial(_try, step=step, block=block)

        blocks = -(-(step.degree * rivals + 1) // _POINTS_A_ROUND)
        try_until_quiet(network, trial, partial(_judge, step=step), blocks)


def _take_names(shard: Shard, inbox: Inbox) -> Output:
    memory = shard.recall(Memory)
    memory.colors[memory.members] = shard.clients.tickets[memory.members].view(np.int64)
    return Output()


def _try(shard: Shard, inbox: Inbox, step: Polynomials, block: int) -> Output:
    """Settle at the first clear point of the block before. A client that settles at x is no longer in the
    way of those who go on, since their new colors begin with a larger x."""
    memory = shard.recall(Memory)
    colors = memory.colors.view(np.uint64)
    if block:
        masks = np.zeros(len(colors), np.uint64)
        np.bitwise_or.at(masks, shard.clients.owners_of(inbox.to), inbox.field(0, np.uint64))
        points = step.points(block - 1)
        x = points.start + lowest_clear_bit(masks[memory.moving])
        clear = x < points.stop
        settling, x = memory.moving[clear], x[clear]
        rest, power, value = colors[settling], np.ones_like(x), np.zeros_like(x)
        for _ in range(step.degree + 1):
            rest, digit = np.divmod(rest, np.uint64(step.prime))
            value += digit.astype(np.int64) * power
            power = power * x % step.prime
        memory.colors[settling] = x * step.prime + value % step.prime
        memory.moving = memory.moving[~clear]
    else:
        memory.moving = memory.members
    # Providers keep the same clock as their clients.
    memory.scratch = block
    return Output(shard.broadcast(memory.moving, colors[memory.moving]))


def _judge(shard: Shard, inbox: Inbox, step: Polynomials) -> Output:
    memory = shard.recall(Memory)
    order = np.argsort(inbox.to)
    ports = inbox.to[order]
    powers = [[pow(x, k, step.prime) for k in range(step.degree + 1)] for x in step.points(memory.scratch)]
    masks = find_agreements.sized_for(len(ports) * len(powers) * step.degree)(
        ports.searchsorted(memory.offsets), inbox.field(0, np.uint64)[order], step.prime, np.array(powers)
    )
    return Output(shard.ports.send(ports[masks != 0], masks[masks != 0]))
