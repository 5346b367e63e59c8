"""What a provider works out for a coloring, one group of tied clients at a time."""

import numpy as np

from fairmatch.kernels.compile import Kernel
from fairmatch.model.arrays import Bools, Int32s, Int64s, UInt64s


@Kernel
def find_clashes(offsets: Int64s, held: Int32s, probes: Int32s, palette: int) -> Bools:
    """Whether each port's probe is held by another port of its group. Negative means none. O(ports)."""
    clashes = np.zeros(len(held), np.bool_)
    holders = np.zeros(palette, np.int32)
    for group in range(len(offsets) - 1):
        start, stop = offsets[group], offsets[group + 1]
        first_probe = start
        while first_probe < stop and probes[first_probe] < 0:
            first_probe += 1
        if first_probe == stop or stop - start == 1:
            continue
        for port in range(start, stop):
            if held[port] >= 0:
                holders[held[port]] += 1
        for port in range(first_probe, stop):
            if probes[port] >= 0:
                clashes[port] = holders[probes[port]] > int(held[port] == probes[port])
        for port in range(start, stop):
            if held[port] >= 0:
                holders[held[port]] = 0
    return clashes


@Kernel
def find_agreements(offsets: Int64s, colors: UInt64s, prime: int, powers: Int64s) -> Int64s:
    """Read each color's digits as a polynomial. Bit i says that another of its group agrees at point i.

    Row i of `powers` has the powers of point i, modulo the prime. O(colors × points × degree).
    """
    points, terms = powers.shape
    masks = np.zeros(len(colors), np.int64)
    # The latest color with each value. An entry is from this group and point if it is at least `base`.
    seen = np.full(prime, -1, np.int64)
    base = 0
    for group in range(len(offsets) - 1):
        start, size = offsets[group], offsets[group + 1] - offsets[group]
        if size < 2:
            continue
        digits = np.empty((size, terms), np.int64)
        for member in range(size):
            rest = colors[start + member]
            for term in range(terms):
                digits[member, term] = rest % np.uint64(prime)
                rest //= np.uint64(prime)
        for point in range(points):
            for member in range(size):
                value = 0
                for term in range(terms):
                    value += digits[member, term] * powers[point, term]
                value %= prime
                if seen[value] >= base:
                    masks[start + member] |= 1 << point
                    masks[start + seen[value] - base] |= 1 << point
                seen[value] = base + member
            base += size
    return masks
