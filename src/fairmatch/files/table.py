"""A header and columns of text, whatever they were read from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from fairmatch.model.arrays import Indices
from fairmatch.model.assemble import suggestion
from fairmatch.model.column import Column
from fairmatch.model.errors import InputError, Problem, quote, quote_some


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` has each row's number in the source. `record` is the source's name and digest, for run.json.

    `integer_columns` are the positions of a frame's integer columns, whose ids go back out as integers.
    `used` gathers the positions that have been asked for, so that the rest can be reported.
    """

    source: str
    headers: Sequence[str]
    cells: Sequence[pl.Series]
    rows: Indices
    record: Mapping[str, str] = field(default_factory=dict)
    integer_columns: frozenset[int] = frozenset()
    used: set[int] = field(default_factory=set)

    def column_at(self, position: int) -> Column:
        self.used.add(position)
        return Column(self.cells[position], self.source, self.headers[position], self.rows)

    def position_of(self, name: str) -> int | None:
        """The column with this header; failing that, the one with it in another letter case."""
        wanted = name.strip()
        found = [at for at, header in enumerate(self.headers) if header == wanted] or [
            at for at, header in enumerate(self.headers) if header.casefold() == wanted.casefold()
        ]
        if len(found) > 1:
            raise self.error(
                f"{len(found)} columns are headed {quote(name)}.", "Rename or remove all but one."
            )
        return found[0] if found else None

    def find(self, name: str) -> Column | None:
        position = self.position_of(name)
        return None if position is None else self.column_at(position)

    def require(self, name: str, remedy: str) -> Column:
        column = self.find(name)
        if column is None:
            near = suggestion(name, pl.Series(self.headers, dtype=pl.String))
            raise self.error(
                f"there is no column {quote(name)}; the columns are {quote_some(self.headers)}.{near}", remedy
            )
        return column

    def unused_headers(self) -> list[str]:
        return [header for position, header in enumerate(self.headers) if position not in self.used]

    def error(self, message: str, remedy: str) -> InputError:
        return InputError(Problem(message, remedy, self.source))
