"""`fast`: one random draw. Those who clash get `deterministic` colors, after all who did not."""

import math
from functools import partial

import numpy as np

from fairmatch.protocols.coloring import deterministic
from fairmatch.protocols.coloring.groups import Census, Memory, announce, veto_clashes, vetoed
from fairmatch.protocols.coloring.names import FAST_DRAW, draw_below
from fairmatch.protocols.messages import Inbox, Output
from fairmatch.protocols.network import Network
from fairmatch.protocols.shard import Shard


def drawn_colors(degree: int, delta: float) -> int:
    # Rounding first keeps 1 / (1 / 49) at 49.
    return max(math.ceil(round(1 / delta, 6)) * degree, degree + 1)


def palette(degree: int, delta: float) -> int:
    return drawn_colors(degree, delta) + degree + 1 if degree else 1


def color(network: Network, census: Census, delta: float) -> None:
    colors = drawn_colors(census.degree, delta)
    network.begin("draw")
    network.exchange(partial(_draw, colors=colors))
    network.exchange(veto_clashes)
    network.compute(_single_out_clashes)
    if census.degree:
        deterministic.color(network, census, delta)
        network.compute(partial(_go_last, colors=colors))


def _draw(shard: Shard, inbox: Inbox, colors: int) -> Output:
    memory = shard.recall(Memory)
    memory.colors = draw_below(colors, shard.clients.tickets, FAST_DRAW, 0)
    return announce(shard, memory.members)


def _single_out_clashes(shard: Shard, inbox: Inbox) -> Output:
    memory = shard.recall(Memory)
    memory.members = vetoed(shard, inbox)
    shard.kept_draw = np.ones(len(shard.clients), np.bool_)
    shard.kept_draw[memory.members] = False
    return Output()


def _go_last(shard: Shard, inbox: Inbox, colors: int) -> Output:
    memory = shard.recall(Memory)
    memory.colors[memory.members] += colors
    return Output()
