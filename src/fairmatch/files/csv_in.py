"""CSV bytes to a header and rows of text."""

import codecs
import csv
import io

import polars as pl

from fairmatch.files.csv_out import restore_text
from fairmatch.model.errors import InputError, Problem, Problems

_FIELD = r'(?:"(?:[^"]|"")*"|[^",\r\n]*)'
_REGULAR_CSV = rf"\A{_FIELD}(?:(?:,|\r?\n){_FIELD})*\z"
_LONGEST_CHECKED = 2**32 - 1


def parse_csv(data: bytes, source: str) -> pl.DataFrame:
    """Every line of the file as a row of text, the header and blank lines included."""
    data = data.removeprefix(codecs.BOM_UTF8)
    frame = _parse_regular(data)
    if frame is None:
        frame = _parse_carefully(data, source)
    return frame.select(restore_text(pl.all())) if b"'" in data else frame


def _parse_regular(data: bytes) -> pl.DataFrame | None:
    """The fast path. Polars drops stray quotes and reads past a bare CR, so it sees neither."""
    try:
        if b"\0" in data:
            return None
        if (b'"' in data or b"\r" in data) and not (
            len(data) <= _LONGEST_CHECKED and pl.Series([data]).cast(pl.String).str.contains(_REGULAR_CSV)[0]
        ):
            return None
        return pl.read_csv(data, has_header=False, infer_schema=False)
    except (pl.exceptions.PolarsError, OSError):
        return None


def _parse_carefully(data: bytes, source: str) -> pl.DataFrame:
    """Reads what the fast path declined, or finds the line that is at fault."""
    save_again = 'Save the file as "CSV UTF-8".'
    try:
        text = data.decode()
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        message = f"the byte 0x{data[error.start]:02x} is not UTF-8."
        raise InputError(Problem(message, save_again, source, row)) from None
    if "\0" in text:
        raise InputError(Problem("this is not UTF-8 text: it holds NUL bytes.", save_again, source))

    lines: list[list[str]] = []
    try:
        lines.extend(csv.reader(io.StringIO(text, newline=""), strict=True))
    except csv.Error as error:
        remedy = "Close the quotation mark, and double any that is part of the text."
        raise InputError(
            Problem(f"the CSV is malformed ({error}).", remedy, source, len(lines) + 1)
        ) from None
    width = next((len(line) for line in lines if line), 0)
    problems = Problems()
    problems.add_each(
        [number for number, line in enumerate(lines, 1) if "".join(line[width:]).strip()],
        lambda number: Problem(
            f"there are {len(lines[number - 1])} cells, but the header has {width}.",
            "Put quotation marks around a value that holds a comma, or add the missing header.",
            source,
            number,
        ),
    )
    problems.raise_if_any()
    return pl.DataFrame(
        pl.Series(str(at), [line[at] if at < len(line) else None for line in lines], pl.String)
        for at in range(width)
    )
