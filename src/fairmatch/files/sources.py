"""A path or a data frame becomes a Table."""

import io
import os
from hashlib import sha256
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np
import polars as pl

from fairmatch.files.csv_in import parse_csv
from fairmatch.files.table import Table
from fairmatch.model.arrays import Indices
from fairmatch.model.column import clean
from fairmatch.model.errors import InputError, Problem
from fairmatch.model.progress import stage
from fairmatch.model.python_values import texts_of


class PandasFrame(Protocol):
    """Enough of pandas to tell its frames by, so that it need not be installed."""

    @property
    def iloc(self) -> Any: ...


Source: TypeAlias = str | os.PathLike[str] | pl.DataFrame | pl.LazyFrame | PandasFrame


def is_source(value: object) -> bool:
    return isinstance(value, str | os.PathLike | pl.DataFrame | pl.LazyFrame) or _is_pandas(value)


def load_table(source: Source, role: str) -> Table:
    """`role` names a frame in messages."""
    if isinstance(source, str | os.PathLike):
        return _from_file(Path(source))
    if _is_pandas(source):
        return _from_pandas(source, role)
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        frame = source.lazy().collect()
        return _from_typed(frame.columns, frame.get_columns(), role, record=None)
    raise InputError(f"{role} is a {type(source).__name__}. Give a path, or a Polars or pandas frame.")


def _is_pandas(value: object) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


def _from_file(path: Path) -> Table:
    name = str(path)
    stage(f"Reading {name}")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            Problem(f"cannot read this file ({error.strerror}).", "Check the path.", name)
        ) from None
    record = {"file": os.fsencode(path.name).decode(errors="replace"), "sha256": sha256(data).hexdigest()}
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or path.suffix.lower() == ".parquet"):
        try:
            frame = pl.read_parquet(io.BytesIO(data))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            raise InputError(
                Problem(f"the Parquet is damaged ({error}).", "Export it again.", name)
            ) from None
        return _from_typed(frame.columns, frame.get_columns(), name, record)

    lines, rows = _without_blank_rows(parse_csv(data, name))
    if not lines.height:
        raise InputError(Problem("the file is empty.", "It needs a header row.", name))
    return Table(name, _headers(lines.row(0)), lines.slice(1).get_columns(), rows[1:], record)


def _from_pandas(frame: Any, role: str) -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = []
    for position in range(frame.shape[1]):
        values = frame.iloc[:, position]
        if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf":
            columns.append(pl.Series(values.to_numpy(), nan_to_null=True))
        else:
            columns.append(texts_of(values.astype(object).where(values.notna(), None).tolist()))
    return _from_typed([str(name) for name in frame.columns], columns, role, record=None)


def _from_typed(
    names: list[str], columns: list[pl.Series], source: str, record: dict[str, str] | None
) -> Table:
    """Rows count from 1 here, since these sources have no header row."""
    texts = pl.DataFrame(_as_text(column).rename(str(at)) for at, column in enumerate(columns))
    texts, rows = _without_blank_rows(texts)
    integers = frozenset(
        at for at, column in enumerate(columns) if record is None and column.dtype.is_integer()
    )
    return Table(source, _headers(names), texts.get_columns(), rows, record or {}, integers)


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        # Blanks turn a column of integer ids into floats; 3.0 must still find provider 3.
        return column.cast(pl.String).str.strip_suffix(".0")
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        return texts_of(column.to_list())


def _headers(names: tuple[str | None, ...] | list[str]) -> list[str]:
    return clean(pl.Series(names, dtype=pl.String)).fill_null("").to_list()


def _without_blank_rows(frame: pl.DataFrame) -> tuple[pl.DataFrame, Indices]:
    blank = np.arange(frame.height)
    for column in frame:
        cells = column if len(blank) == frame.height else column.gather(blank)
        blank = blank[(cells.str.strip_chars().str.len_bytes().fill_null(0) == 0).to_numpy()]
    kept = np.delete(np.arange(frame.height, dtype=np.int32), blank)
    return frame[kept] if len(blank) else frame, kept + 1
