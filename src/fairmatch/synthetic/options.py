"""The options of `generate`. The command line builds its flags from these fields, so imports stay light."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["school", "edge", "priorities", "path", "path-flipped"]
FileFormat = Literal["csv", "parquet"]


@dataclass(frozen=True, kw_only=True)
class Shape:
    clients: int = 1000
    """How many clients, up to 10 million."""
    providers: int | None = None
    """How many providers. Default: one per 100 clients (edge: per 10), and at least twice --choices."""
    choices: int | None = None
    """The length of each list. Default: 10 (edge: 3)."""
    classes: int = 100
    """How many different scores there are."""
    seed: str = "0"
    """Any text. The same seed and options give the same files."""
