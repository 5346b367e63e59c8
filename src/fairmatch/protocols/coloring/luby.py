"""`luby`: random trials, vetoed by the providers, after Luby's algorithm."""

from functools import partial

from fairmatch.protocols.coloring.groups import (
    Census,
    Memory,
    announce,
    try_until_quiet,
    veto_clashes,
    vetoed,
)
from fairmatch.protocols.coloring.names import LUBY_TRIAL, draw_below
from fairmatch.protocols.messages import Inbox, Output
from fairmatch.protocols.network import Network
from fairmatch.protocols.shard import Shard


def palette(degree: int, delta: float) -> int:
    return max(2 * degree, degree + 1)


def trials(clients: int) -> int:
    """A trial fails at most half the time, so after these someone is left with probability at most 1/n."""
    return 2 * clients.bit_length()


def color(network: Network, census: Census, delta: float) -> None:
    network.begin("trials")
    colors = palette(census.degree, delta)
    try_until_quiet(
        network, lambda trial: partial(_try, trial=trial, colors=colors), veto_clashes, trials(census.clients)
    )


def _try(shard: Shard, inbox: Inbox, trial: int, colors: int) -> Output:
    memory = shard.recall(Memory)
    trying = vetoed(shard, inbox) if trial else memory.members
    memory.colors[trying] = draw_below(colors, shard.clients.tickets[trying], LUBY_TRIAL, trial)
    return announce(shard, trying)
