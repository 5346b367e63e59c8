"""Messages between agents, batched into one parcel for each pair of shards."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fairmatch.model.arrays import Indices

Values: TypeAlias = NDArray[Any]
CLIENTS, PROVIDERS = "clients", "providers"


@dataclass(frozen=True, eq=False)
class Parcel:
    """Message i goes to address `to[i]` in the receiving shard, and holds entry i of each of `fields`.

    Fields are non-negative integers, and are metered. `wiring` is not: it lays out the links of the graph,
    which the model takes as given. Neither sender nor receiver writes to a parcel's arrays.
    """

    to: Indices
    fields: tuple[Values, ...] = ()
    wiring: tuple[Values, ...] = ()

    def select(self, rows: Indices) -> "Parcel":
        return Parcel(
            self.to[rows],
            tuple(values[rows] for values in self.fields),
            tuple(values[rows] for values in self.wiring),
        )


@dataclass(frozen=True, eq=False)
class Post:
    """All that a shard sends in one step, at most one message on each link, and each message's shard."""

    sender: str
    shards: Indices
    parcel: Parcel

    def by_shard(self, shard_count: int) -> dict[int, Parcel]:
        if not len(self.shards):
            return {}
        if shard_count == 1:
            return {0: self.parcel}
        order = np.argsort(self.shards, kind="stable")
        ordered = self.shards[order]
        runs = np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1)
        return {int(self.shards[rows[0]]): self.parcel.select(rows) for rows in runs}


class Inbox:
    """The parcels that reached a shard, read as one, in the order of their senders."""

    def __init__(self, by_sender: Mapping[int, Parcel]) -> None:
        self._senders = sorted(by_sender)
        self._parcels = [by_sender[sender] for sender in self._senders]
        self.to: Indices = _joined([parcel.to for parcel in self._parcels], np.int32)

    def field(self, index: int, dtype: DTypeLike) -> Values:
        return _joined([parcel.fields[index] for parcel in self._parcels], dtype)

    def wiring(self, index: int, dtype: DTypeLike) -> Values:
        return _joined([parcel.wiring[index] for parcel in self._parcels], dtype)

    def senders(self, dtype: DTypeLike) -> Values:
        return np.repeat(np.array(self._senders, dtype), [len(parcel.to) for parcel in self._parcels])


def _joined(parts: list[Values], dtype: DTypeLike) -> Values:
    if len(parts) == 1:
        return parts[0].astype(dtype, copy=False)
    return np.concatenate(parts, dtype=dtype, casting="unsafe") if parts else np.empty(0, dtype)


@dataclass(frozen=True, eq=False)
class Output:
    """What an action yields: messages, and counters for the code that sequences the phases."""

    post: Post | None = None
    counters: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Report:
    """All that the sequencing code learns of one shard's step. `widths` has the bits of each field."""

    messages: int
    widths: tuple[int, ...]
    counters: Mapping[str, Any]
    sender: str = ""

    @classmethod
    def of(cls, output: Output) -> "Report":
        if output.post is None or not len(output.post.shards):
            return cls(0, (), output.counters)
        parcel = output.post.parcel
        widths = tuple(max(int(values.max()).bit_length(), 1) for values in parcel.fields)
        return cls(len(parcel.to), widths, output.counters, output.post.sender)
