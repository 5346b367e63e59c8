"""How to read the input. The command line builds its flags from these fields, so imports stay light."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

Unknown = Literal["error", "skip"]
if TYPE_CHECKING:
    from fairmatch.files.sources import Source as File

    ColumnNames = str | tuple[str, ...]
else:
    # The command line takes one comma-separated word, and paths; only Python passes tuples and frames.
    ColumnNames = str
    File = Path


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
    reserves: File | None = None
    """A table `provider,category,seats` of seats reserved for the clients with that `category`."""
    groups: File | None = None
    """A table `group,capacity` of limits shared by the providers with that `group`."""
