"""The phases of a mechanism, in order. Every engine that passes messages runs this, with its own driver."""

from collections.abc import Callable
from dataclasses import dataclass

from fairmatch.model.cost import Cost, Exchange
from fairmatch.protocols.network import Driver, Network
from fairmatch.protocols.proposals import settle_adaptively

DEFAULT_BANDWIDTH = 192
DEFAULT_DELTA = 0.01


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Without a `coloring`, tickets break ties. `stop_after` limits the iterations of the proposals."""

    coloring: str | None = None
    delta: float = DEFAULT_DELTA
    schedule: str = "adaptive"
    bandwidth: int = DEFAULT_BANDWIDTH
    stop_after: int | None = None


def run_protocols(driver: Driver, plan: Plan, observer: Callable[[Exchange], None] | None = None) -> Cost:
    """Afterwards each shard has its `tie_keys`, its `kept_draw` and its `proposals.allocation_of`."""
    network = Network(driver, plan.bandwidth, observer)
    finished = settle_adaptively(network, plan.stop_after)
    return Cost(tuple(network.phases), plan.bandwidth, {}, finished)
