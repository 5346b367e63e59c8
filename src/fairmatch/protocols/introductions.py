"""The first two rounds: each client introduces itself, and each provider ranks its clients and replies."""

from dataclasses import dataclass

import numpy as np

from fairmatch.model.arrays import ABSENT, Int32s, Int64s, UInt64s, offsets_from
from fairmatch.model.errors import InputError
from fairmatch.model.ordering import strict_order
from fairmatch.protocols.messages import CLIENTS, PROVIDERS, Inbox, Output, Parcel, Post, Values
from fairmatch.protocols.network import Tally
from fairmatch.protocols.shard import Links, Shard

_MOST_LINKS = np.iinfo(np.int32).max


def introduce(shard: Shard, *extra: Values) -> Output:
    """Along every edge, the client's tie key, any `extra` fields, and its class."""
    clients = shard.clients
    _require_addressable(len(clients.choices))
    providers, homes = np.divmod(clients.choices, np.int32(shard.count))
    shard.edges = Links(CLIENTS, homes.astype(shard.shard_dtype), providers)
    fields = (clients.per_edge(shard.tie_keys), *extra)
    wiring: tuple[Values, ...] = (np.arange(len(providers), dtype=np.int32),)
    if clients.by_pair:
        # A provider's own ranking is its input, not a message. It is merely stored with the client's rows.
        wiring += (clients.classes,)
    else:
        fields += (clients.per_edge(clients.classes),)
    return Output(Post(CLIENTS, shard.edges.shards, Parcel(providers, fields, wiring)))


@dataclass(frozen=True, eq=False)
class Ranking:
    """Provider p has the ports `offsets[p]:offsets[p + 1]`, best first. Port i sent message `order[i]`.

    `tied` says of each port but the first whether it has the provider and class of the one before.
    """

    offsets: Int64s
    order: Int64s
    classes: Int32s
    keys: UInt64s
    tied: Values

    def reply(self, shard: Shard, values: Values) -> Output:
        """One value from every port. The wiring tells each edge its port."""
        ports = np.arange(len(values), dtype=np.int32)
        equal = self.tied & (self.keys[1:] == self.keys[:-1]) & (self.classes[1:] != ABSENT)
        return Output(
            Post(PROVIDERS, shard.ports.shards, Parcel(shard.ports.addresses, (values,), (ports,))),
            {"equal keys": int(equal.sum())},
        )


def rank_ports(shard: Shard, inbox: Inbox) -> Ranking:
    """Read the introductions, and number the ports in each provider's order of preference."""
    _require_addressable(len(inbox.to))
    classes = inbox.wiring(1, np.int32) if shard.clients.by_pair else inbox.field(-1, np.int32)
    keys = inbox.field(0, np.uint64)
    groups = inbox.to.astype(np.int64)
    groups *= int(classes.max(initial=0)) + 2
    groups += classes
    order = strict_order(groups, keys)
    groups = groups[order]
    shard.ports = Links(PROVIDERS, inbox.senders(shard.shard_dtype)[order], inbox.wiring(0, np.int32)[order])
    offsets = offsets_from(np.bincount(inbox.to, minlength=len(shard.capacities)))
    return Ranking(offsets, order, classes[order], keys[order], groups[1:] == groups[:-1])


def read_replies(shard: Shard, inbox: Inbox, dtype: type[np.integer]) -> Values:
    """Each edge's reply. From now on edges are addressed to ports."""
    ports, values = np.empty(len(inbox.to), np.int32), np.empty(len(inbox.to), dtype)
    ports[inbox.to] = inbox.wiring(0, np.int32)
    values[inbox.to] = inbox.field(0, dtype)
    shard.edges = Links(CLIENTS, shard.edges.shards, ports)
    return values


def require_distinct_keys(replies: Tally) -> None:
    if replies.total("equal keys"):
        raise InputError(
            "Two clients who tie at a provider hold the same ticket. Draw another seed, or give each its own."
        )


def _require_addressable(links: int) -> None:
    if links > _MOST_LINKS:
        raise InputError(f"One shard would hold {links:,} choices, over {_MOST_LINKS:,}. Raise --shards.")
