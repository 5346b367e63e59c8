"""From P colors to D + 1: colors P − 1 down to D + 1 take turns to move to the least free one.

Providers first stream each group's low colors to those who must move, 64 colors a round. After that they
relay one color a turn, as a group has at most one client of each color.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fairmatch.model.arrays import ABSENT, Int32s, Int64s, UInt64s, ranges
from fairmatch.protocols.coloring.groups import Memory, announce, lowest_clear_bit
from fairmatch.protocols.messages import Inbox, Output
from fairmatch.protocols.network import Network
from fairmatch.protocols.shard import Shard, Timetable

WORD_BITS = 64


def reduce_colors(network: Network, rivals: int, prime: int) -> None:
    network.begin("reduction")
    network.compute(partial(_prepare, rivals=rivals, prime=prime))
    words = rivals // WORD_BITS + 1
    for word in range(words):
        network.exchange(partial(_stream, word=word))
    turn = min(network.compute(partial(_read_last, word=words - 1)).each("next turn"), default=None)
    elapsed = 0
    while turn is not None:
        network.idle(2 * (turn - elapsed))
        moved = network.exchange(partial(_move, turn=turn))
        network.exchange(_relay)
        elapsed, turn = turn + 1, min(moved.each("next turn"), default=None)
    network.idle(2 * (prime - 1 - rivals - elapsed))


@dataclass(frozen=True, eq=False)
class _Layout:
    # At providers. `queue` has the ports that must move, by group and then color; a group's begin at its
    # entry of `queue_offsets`, and `places` has each port's position. `by_word` has the other ports.
    queue: Int64s
    queue_offsets: Int64s
    places: Int32s
    by_word: Timetable
    # At clients: who moves when, and each edge's row in `taken`.
    movers: Int64s
    by_turn: Timetable
    rows: Int32s


@dataclass(frozen=True, eq=False)
class _Scratch:
    """`taken` has a row of bits for each client that must move: the low colors of its rivals."""

    layout: _Layout
    taken: UInt64s


def _prepare(shard: Shard, inbox: Inbox, rivals: int, prime: int) -> Output:
    memory = shard.recall(Memory)
    told = memory.told
    queue = np.flatnonzero(told > rivals)
    queue_offsets = queue.searchsorted(memory.offsets)
    queue = queue[np.argsort(memory.groups_of(queue) * prime + told[queue])]
    places = np.full(len(told), ABSENT, np.int32)
    places[queue] = np.arange(len(queue))
    low = np.flatnonzero((told != ABSENT) & (told <= rivals))

    movers = memory.members[memory.colors[memory.members] > rivals]
    rows = np.full(len(shard.clients), ABSENT, np.int32)
    rows[movers] = np.arange(len(movers))
    by_turn = Timetable.of(prime - 1 - memory.colors[movers], np.arange(len(movers)))
    by_word = Timetable.of(told[low] // WORD_BITS, low)
    layout = _Layout(queue, queue_offsets, places, by_word, movers, by_turn, shard.clients.per_edge(rows))
    memory.scratch = _Scratch(layout, np.zeros((len(movers), rivals // WORD_BITS + 1), np.uint64))
    return Output()


def _bits(colors: Int32s) -> UInt64s:
    return np.uint64(1) << (colors % WORD_BITS).astype(np.uint64)


def _mark_taken(scratch: _Scratch, inbox: Inbox, words: int | Int32s, bits: UInt64s) -> None:
    cells = scratch.layout.rows[inbox.to].astype(np.int64) * scratch.taken.shape[1] + words
    np.bitwise_or.at(scratch.taken.reshape(-1), cells, bits)


def _stream(shard: Shard, inbox: Inbox, word: int) -> Output:
    memory = shard.recall(Memory)
    layout: _Layout = memory.scratch.layout
    _mark_taken(memory.scratch, inbox, word - 1, inbox.field(0, np.uint64))
    holders = np.sort(layout.by_word.at(word))
    groups, firsts = np.unique(memory.groups_of(holders), return_index=True)
    masks = np.bitwise_or.reduceat(_bits(memory.told[holders]), firsts)
    starts, stops = layout.queue_offsets[groups], layout.queue_offsets[groups + 1]
    return Output(shard.ports.send(layout.queue[ranges(starts, stops)], np.repeat(masks, stops - starts)))


def _read_last(shard: Shard, inbox: Inbox, word: int) -> Output:
    scratch: _Scratch = shard.recall(Memory).scratch
    _mark_taken(scratch, inbox, word, inbox.field(0, np.uint64))
    return Output(counters=scratch.layout.by_turn.after(-1))


def _move(shard: Shard, inbox: Inbox, turn: int) -> Output:
    memory = shard.recall(Memory)
    scratch: _Scratch = memory.scratch
    relayed = inbox.field(0, np.int32)
    _mark_taken(scratch, inbox, relayed // WORD_BITS, _bits(relayed))
    rows = scratch.layout.by_turn.at(turn)
    words = (~scratch.taken[rows] != 0).argmax(axis=1)
    movers = scratch.layout.movers[rows]
    memory.colors[movers] = words * WORD_BITS + lowest_clear_bit(scratch.taken[rows, words])
    return Output(announce(shard, movers).post, scratch.layout.by_turn.after(turn))


def _relay(shard: Shard, inbox: Inbox) -> Output:
    """Only those of a smaller color have yet to move, and they stand ahead of the mover in the queue."""
    memory = shard.recall(Memory)
    layout: _Layout = memory.scratch.layout
    starts, stops = layout.queue_offsets[memory.groups_of(inbox.to)], layout.places[inbox.to]
    colors = np.repeat(inbox.field(0, np.int32), stops - starts)
    return Output(shard.ports.send(layout.queue[ranges(starts, stops)], colors))
