"""Each client's name and random numbers, which depend on the seed and its id and on nothing else."""

import numpy as np
import polars as pl

from fairmatch.model.arrays import Int64s, UInt64s
from fairmatch.model.lottery import hash_tickets

# Each use of randomness has a stream of its own. Changing these changes every published draw.
LUBY_TRIAL, GLAUBER_MARK, GLAUBER_PROPOSAL, FAST_DRAW = 1, 2, 3, 4


def names_of(coloring: str | None, seed: str | None, clients: pl.Series) -> UInt64s:
    """The lottery's tickets. `deterministic` takes those of the empty seed, so that no seed affects it."""
    return hash_tickets("" if coloring == "deterministic" else str(seed), clients)


def draw_below(bound: int, names: UInt64s, stream: int, counter: int) -> Int64s:
    """Output number `stream` × 2³² + `counter` of SplitMix64 seeded with each name, modulo `bound`."""
    bits: UInt64s = names + np.uint64(((stream << 32) + counter) * 0x9E3779B97F4A7C15 % 2**64)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return (bits % np.uint64(bound)).astype(np.int64)
