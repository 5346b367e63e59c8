"""What a mechanism returns."""

from dataclasses import dataclass

from fairmatch.model.arrays import Indices, Int64s, freeze
from fairmatch.model.instance import Instance
from fairmatch.model.lottery import Draw
from fairmatch.model.options import MatchOptions


@dataclass(frozen=True, eq=False)
class Allocation:
    """The edges that carry something, ascending, and how many units each carries."""

    edges: Int64s
    units: Int64s

    def __post_init__(self) -> None:
        freeze(self.edges, self.units)


@dataclass(frozen=True, eq=False)
class Claims:
    """An allocation from anywhere, which may be infeasible: one entry for each distinct pair."""

    clients: Indices
    providers: Indices
    units: Int64s
    denominator: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """`market` is `instance` under the options' rules, with equally ranked choices in their drawn order.

    The allocation is in its edges and units.
    """

    instance: Instance
    market: Instance
    options: MatchOptions
    draw: Draw
    allocation: Allocation

    def claims(self) -> Claims:
        edges = self.allocation.edges
        market = self.market
        return Claims(market.owners[edges], market.choices[edges], self.allocation.units, market.denominator)
