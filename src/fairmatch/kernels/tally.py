"""Counting whom each provider turned away, without listing them all."""

import numpy as np

from fairmatch.kernels.compile import Kernel
from fairmatch.model.arrays import Int32s, Int64s


@Kernel
def count_turned_away(
    offsets: Int64s, stops: Int64s, choices: Int32s, classes: Int32s, by_pair: bool, cutoffs: Int32s
) -> tuple[Int64s, Int64s]:
    """Of the edges that come before their client's stop and are not refused: how many each provider has,
    and those whose class is the provider's cutoff. O(edges).
    """
    counts = np.zeros(len(cutoffs), np.int64)
    at_cutoff = np.empty(len(choices), np.int64)
    found = 0
    for client in range(len(stops)):
        for edge in range(offsets[client], stops[client]):
            own_class = classes[edge if by_pair else client]
            if own_class >= 0:
                counts[choices[edge]] += 1
                if own_class == cutoffs[choices[edge]]:
                    at_cutoff[found] = edge
                    found += 1
    return counts, at_cutoff[:found].copy()
