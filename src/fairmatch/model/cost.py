"""What a run of the protocols cost in communication."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple


class Exchange(NamedTuple):
    """One side's simultaneous messages. They take several `rounds` if they are longer than the bandwidth."""

    phase: str
    sender: str
    first_round: int
    rounds: int
    messages: int
    message_bits: int


@dataclass
class Phase:
    """`idle_rounds` are those of `rounds` in which nothing was sent."""

    name: str
    rounds: int = 0
    idle_rounds: int = 0
    messages: int = 0
    bits: int = 0
    max_message_bits: int = 0


@dataclass(frozen=True)
class Cost:
    """`given` has the global values that nodes were told."""

    phases: tuple[Phase, ...]
    bandwidth: int
    given: Mapping[str, int]

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> "Cost":
        return cls(tuple(Phase(**phase) for phase in record["phases"]), record["bandwidth"], record["given"])

    @property
    def rounds(self) -> int:
        return sum(phase.rounds for phase in self.phases)

    @property
    def messages(self) -> int:
        return sum(phase.messages for phase in self.phases)

    def phase(self, name: str) -> Phase:
        return next(phase for phase in self.phases if phase.name == name)

    def as_json(self) -> dict[str, Any]:
        return {
            "rounds": self.rounds,
            "messages": self.messages,
            "bits": sum(phase.bits for phase in self.phases),
            "max_message_bits": max((phase.max_message_bits for phase in self.phases), default=0),
            "bandwidth": self.bandwidth,
            "given": dict(self.given),
            "phases": [asdict(phase) for phase in self.phases],
        }
