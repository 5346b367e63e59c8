"""When a difference over many draws counts as found, and how far off an estimate may be."""

import math
from statistics import NormalDist

# The chance that one half of an audit reports anything at all about a mechanism that is in fact sound.
FALSE_ALARM = 0.005
_Z = NormalDist().inv_cdf(0.975)


def threshold(comparisons: int) -> float:
    """By Hoeffding's bound, no ΣX / √ΣX² of this many sums of fair ±1 steps should exceed this."""
    return math.sqrt(2 * math.log(max(comparisons, 1) / FALSE_ALARM))


def share_interval(hits: int, draws: int) -> tuple[float, float]:
    """Wilson's 95% interval."""
    centre = (hits + _Z**2 / 2) / (draws + _Z**2)
    half = _Z * math.sqrt(hits * (draws - hits) / draws + _Z**2 / 4) / (draws + _Z**2)
    return max(centre - half, 0.0), min(centre + half, 1.0)


def margin(deviation: float, draws: int) -> float:
    """Half the 95% interval of a mean."""
    return _Z * deviation / math.sqrt(draws)
