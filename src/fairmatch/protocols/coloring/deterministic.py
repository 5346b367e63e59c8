"""`deterministic`: D + 1 colors in O(D + log* n) rounds."""

from fairmatch.protocols.coloring.additive import rotate_apart
from fairmatch.protocols.coloring.groups import Census
from fairmatch.protocols.coloring.linial import prime_above, shrink_names
from fairmatch.protocols.coloring.reduction import reduce_colors
from fairmatch.protocols.network import Network


def palette(degree: int, delta: float) -> int:
    return degree + 1


def color(network: Network, census: Census, delta: float) -> None:
    """Colors only the `members` of each shard's memory, and disregards all other clients."""
    prime = prime_above(2 * census.degree)
    shrink_names(network, census.degree)
    rotate_apart(network, census.degree, prime)
    reduce_colors(network, census.degree, prime)
