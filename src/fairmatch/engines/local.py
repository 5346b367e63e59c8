"""The `local` engine: a sort and one compiled pass."""

import numpy as np

from fairmatch.kernels.common_order import take_loads, take_seats
from fairmatch.kernels.own_orders import defer_acceptance
from fairmatch.model.arrays import Int32s, Int64s, UInt64s, offsets_from
from fairmatch.model.instance import Instance
from fairmatch.model.outcome import Allocation


def allocate(market: Instance, tie_keys: UInt64s) -> Allocation:
    """The client-optimal stable allocation when providers compare clients by (class, tie key)."""
    offsets, choices, classes = market.offsets, market.choices, market.scores.classes
    steps = len(choices) + len(market.clients)
    if market.scores.by_pair:
        applicants = np.bincount(choices, minlength=len(market.providers))
        seat_offsets = offsets_from(np.minimum(market.capacities, applicants))
        taken = defer_acceptance.sized_for(steps)(
            np.argsort(tie_keys), offsets, choices, classes, seat_offsets
        )
        return _one_seat_each(taken)
    order = strict_order(classes, tie_keys)
    if market.has_seats:
        return _one_seat_each(take_seats.sized_for(steps)(order, offsets, choices, market.capacities))
    units = take_loads.sized_for(steps)(
        order, offsets, choices, market.capacities, market.loads, market.pair_limit
    )
    edges = np.flatnonzero(units)
    return Allocation(edges, units[edges])


def _one_seat_each(taken: Int64s) -> Allocation:
    edges = taken[taken >= 0]
    return Allocation(edges, np.ones(len(edges), np.int64))


def strict_order(classes: Int32s, tie_keys: UInt64s) -> Int64s:
    """Clients sorted by (class, tie key).

    One sort of the class packed above the key's leading bits is several times faster than `np.lexsort`,
    which is left with the few clients that those bits do not tell apart.
    """
    packed = (classes + 1).astype(np.uint64)
    key_bits = int(tie_keys.max(initial=0)).bit_length()
    kept_bits = min(key_bits, 64 - int(packed.max(initial=1)).bit_length())
    packed <<= np.uint64(kept_bits)
    packed |= tie_keys >> np.uint64(key_bits - kept_bits)
    order = np.argsort(packed)
    if kept_bits < key_bits:
        packed = packed[order]
        alike = np.flatnonzero(packed[1:] == packed[:-1])
        slots = np.union1d(alike, alike + 1)
        members = order[slots]
        order[slots] = members[np.lexsort((tie_keys[members], classes[members]))]
    return order
