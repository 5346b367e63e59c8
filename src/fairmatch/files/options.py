"""How to read the input. The command line builds its flags from these fields, so imports stay light."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

Unknown = Literal["error", "skip"]
if TYPE_CHECKING:
    ColumnNames = str | tuple[str, ...]
else:
    # The command line takes one comma-separated word; only Python passes the names apart.
    ColumnNames = str


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    unknown: Unknown = "error"
    """What to do with a choice that names no provider."""
    score: ColumnNames | None = None
    """The column that orders clients, higher first. In COL,COL,… later columns break ties."""
    priority: ColumnNames | None = None
    """The same, lower first."""
    id_column: str | None = None
    """The column of client ids."""
    provider_column: str | None = None
    """The column of provider ids."""
    capacity_column: str | None = None
    """The column of capacities."""
