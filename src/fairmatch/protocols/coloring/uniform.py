"""`uniform`: local Glauber dynamics, run until the coloring is within δ of a uniformly random proper one.

The chain is due to Fischer and Ghaffari.
"""

import math
from functools import cache, partial

import numpy as np

from fairmatch.model.arrays import ABSENT, Bools, Int32s, Int64s
from fairmatch.protocols.coloring import luby
from fairmatch.protocols.coloring.groups import Census, Memory, clashing, vetoed
from fairmatch.protocols.coloring.names import GLAUBER_MARK, GLAUBER_PROPOSAL, draw_below
from fairmatch.protocols.messages import Inbox, Output
from fairmatch.protocols.network import Network
from fairmatch.protocols.shard import Shard

COLORS_PER_RIVAL = 6
# The chance γ that a client marks itself is a whole number of these parts.
MARK_PARTS = 256


def palette(degree: int, delta: float) -> int:
    return max(COLORS_PER_RIVAL * degree, 1)


@cache
def contraction(degree: int, colors: int) -> tuple[float, int]:
    """The share by which a step shrinks the distance to uniform (by path coupling), and the best γ."""

    def gap(mark: float) -> float:
        crowding = degree / colors
        healed = mark * (1 - crowding) * (1 - 3 * mark / colors) ** degree
        return healed - mark * crowding / (1 - 2 * mark * crowding)

    return max((gap(parts / MARK_PARTS), parts) for parts in range(1, MARK_PARTS))


def mixing_steps(clients: int, degree: int, colors: int, delta: float) -> int:
    gap, _ = contraction(degree, colors)
    return math.ceil((math.log(clients) - math.log(delta)) / -math.log1p(-gap))


def color(network: Network, census: Census, delta: float) -> None:
    luby.color(network, census, delta)
    network.begin("Glauber")
    colors = palette(census.degree, delta)
    _, parts = contraction(census.degree, colors)
    for step in range(mixing_steps(census.clients, census.degree, colors, delta)):
        network.exchange(partial(_propose, step=step, colors=colors, parts=parts))
        network.exchange(_judge)
    network.compute(_finish)


def _move(shard: Shard, inbox: Inbox) -> Int64s:
    """Take the proposals that nobody vetoed. Returns who moved."""
    memory = shard.recall(Memory)
    proposals = memory.scratch
    proposals[vetoed(shard, inbox)] = ABSENT
    moved = np.flatnonzero(proposals != ABSENT)
    memory.colors[moved] = proposals[moved]
    return moved


def _propose(shard: Shard, inbox: Inbox, step: int, colors: int, parts: int) -> Output:
    """Those who are marked or have just moved send their color, and their proposal plus one."""
    memory, names = shard.recall(Memory), shard.clients.tickets
    has_news = draw_below(MARK_PARTS, names, GLAUBER_MARK, step) < parts
    proposals = np.where(has_news, draw_below(colors, names, GLAUBER_PROPOSAL, step), ABSENT).astype(np.int32)
    if step:
        has_news[_move(shard, inbox)] = True
    memory.scratch = proposals
    senders = np.flatnonzero(has_news)
    return Output(shard.broadcast(senders, memory.colors[senders].astype(np.int32), proposals[senders] + 1))


def _judge(shard: Shard, inbox: Inbox) -> Output:
    memory = shard.recall(Memory)
    proposals = np.full_like(memory.told, ABSENT)
    memory.told[inbox.to], proposals[inbox.to] = inbox.field(0, np.int32), inbox.field(1, np.int32) - 1
    return Output(shard.ports.send(np.flatnonzero(refused(memory, proposals))))


def refused(memory: Memory, proposals: Int32s) -> Bools:
    """A rival has the color proposed, or proposes it too, or proposes the mover's present color.

    The third condition makes each move as likely as its reverse. Without it the chain is not uniform.
    """
    colors = memory.told
    return (
        clashing(memory, colors, proposals)
        | clashing(memory, proposals, proposals)
        | clashing(memory, proposals, np.where(proposals == ABSENT, proposals, colors))
    )


def _finish(shard: Shard, inbox: Inbox) -> Output:
    _move(shard, inbox)
    return Output()
