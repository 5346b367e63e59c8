"""Sorting by class and then by tie key."""

import numpy as np

from fairmatch.model.arrays import Indices, Int64s, UInt64s


def strict_order(classes: Indices, tie_keys: UInt64s) -> Int64s:
    """Positions sorted by (class, tie key).

    One sort of the class packed above the key's leading bits is several times faster than `np.lexsort`,
    which is left with the few entries that those bits do not tell apart.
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
