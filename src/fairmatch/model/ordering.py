"""Sorting by class and then by tie key."""

import numpy as np
import polars as pl

from fairmatch.model.arrays import Indices, Int64s, UInt64s

_MANY = 2000


def strict_order(classes: Indices, tie_keys: UInt64s) -> Int64s:
    """Positions sorted by (class, tie key).

    Class, the key's leading bits and position are packed into one word, since a plain sort of words is many
    times faster than `np.lexsort`. That is left with the few entries which those bits do not tell apart.
    """
    packed = (classes + 1).astype(np.uint64)
    key_bits, position_bits = int(tie_keys.max(initial=0)).bit_length(), len(packed).bit_length()
    kept_bits = min(key_bits, 64 - position_bits - int(packed.max(initial=1)).bit_length())
    if kept_bits < 0:
        return np.lexsort((tie_keys, classes))
    packed <<= np.uint64(kept_bits)
    packed |= tie_keys >> np.uint64(key_bits - kept_bits)
    packed <<= np.uint64(position_bits)
    packed |= np.arange(len(packed), dtype=np.uint64)
    packed = sorted_words(packed)
    order = (packed & np.uint64((1 << position_bits) - 1)).view(np.int64)
    if kept_bits < key_bits:
        alike = np.flatnonzero(packed[1:] ^ packed[:-1] < np.uint64(1 << position_bits))
        slots = np.union1d(alike, alike + 1)
        members = order[slots]
        order[slots] = members[np.lexsort((tie_keys[members], classes[members]))]
    return order


def sorted_words(words: UInt64s) -> UInt64s:
    """Polars sorts in threads, and NumPy's AVX-512 sort is slow on some processors."""
    return np.sort(words) if len(words) < _MANY else pl.Series(words).sort().to_numpy()
