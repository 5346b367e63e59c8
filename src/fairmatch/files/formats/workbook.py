"""XLSX, XLS and ODS as sheets of text."""

import io
import posixpath
import re
import subprocess
import sys
import zipfile
import zlib
from html import unescape
from xml.parsers import expat

import polars as pl

from fairmatch.files.formats.sheet import Sheet
from fairmatch.files.limits import MOST_UNPACKED_BYTES, check_shape
from fairmatch.model.errors import InputError, Problem, quote_some

_UNCALCULATED = r"<c\s[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>"
_ZIP_FAULTS = (
    expat.ExpatError,
    LookupError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)
_TRIAL = """
import contextlib, sys, fastexcel
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, (2**32, 2**32))
try:
    fastexcel.read_excel(sys.stdin.buffer.read())
except BaseException:
    sys.exit(3)
"""


def read_workbook(data: bytes, source: str) -> list[Sheet]:
    import fastexcel

    try:
        faults = _inspect(data, source) if data.startswith(b"PK") else {}
    except InputError:
        raise
    except _ZIP_FAULTS as error:
        raise _damaged(error, source) from None
    if not data.startswith(b"PK"):
        _try_in_a_child(data, source)
    try:
        book = fastexcel.read_excel(data)
        sheets = []
        for name in book.sheet_names:
            texts = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            check_shape(texts.height, texts.width, source)
            numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float")
            cells = pl.DataFrame(map(_unrounded, texts.to_polars(), numbers.to_polars()))
            sheets.append(Sheet(cells, name, hidden=texts.visible != "visible", fault=faults.get(name)))
    except BaseException as error:
        # A panic in the reader's Rust arrives as a BaseException of a class that cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if is_panic or isinstance(error, fastexcel.FastExcelError | RuntimeError | pl.exceptions.PolarsError):
            raise _damaged(error, source) from None
        raise
    return sheets


def _try_in_a_child(data: bytes, source: str) -> None:
    """The reader trusts the sizes in an XLS file, and a damaged one makes it abort its whole process."""
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL], input=data, capture_output=True, timeout=60
        )
    except subprocess.TimeoutExpired:
        raise _damaged("it takes too long", source) from None
    except OSError:
        return
    # Status 1 is the child's own failure to start, which says nothing of the file.
    if trial.returncode not in (0, 1):
        raise _damaged("it is damaged, encrypted or no spreadsheet", source)


def _unrounded(texts: pl.Series, numbers: pl.Series) -> pl.Series:
    """As text, the reader rounds numbers to nine decimals, which would tie scores that differ."""
    texts = texts.cast(pl.String)
    rounded = (texts.cast(pl.Float64, strict=False) != numbers.cast(pl.Float64)).fill_null(False)
    rows = (rounded & numbers.cast(pl.Float64).is_finite().fill_null(False)).arg_true()
    # Fifteen digits are what a spreadsheet shows and compares; the rest is noise from its arithmetic.
    return texts.scatter(rows, [f"{number:.15g}" for number in numbers.gather(rows)]) if len(rows) else texts


def _damaged(error: BaseException | str, source: str) -> InputError:
    reason = str(error).partition("\n")[0][:200]
    message = f"this is not a workbook that can be read ({reason})."
    return InputError(Problem(message, "Remove any password, and save it again as XLSX or CSV.", source))


def _inspect(data: bytes, source: str) -> dict[str, str]:
    """Apply the limits before the reader allocates, and find error cells, which it would read as blank."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MOST_UNPACKED_BYTES:
            message = f"the workbook unpacks to {size:,} bytes, and the limit is {MOST_UNPACKED_BYTES:,}."
            raise InputError(Problem(message, "Save the table as CSV.", source))
        parts = {}
        for member in archive.infolist():
            with archive.open(member) as handle:
                # Reading to the declared size checks the digest, so a false size is found out here.
                content = handle.read(member.file_size + 1)
            if member.filename.endswith(".xml") and content:
                # The reader can wait for ever on an element that is never closed.
                expat.ParserCreate().Parse(content, True)
            if member.filename.endswith((".xml", ".rels")) and "sharedStrings" not in member.filename:
                parts[member.filename] = content.decode(errors="replace")
    if "content.xml" in parts:
        return _inspect_ods(parts["content.xml"], source)
    names = _sheet_names(parts)
    faults = {}
    for path, xml in parts.items():
        if "sheetData" not in xml:
            continue
        tags = pl.Series([xml]).str.extract_all(r"<(?:\w+:)?c\s[^>]*[^/]>")[0]
        places = tags.str.extract(r'\sr="([A-Z]{1,3}[0-9]{1,9})"')
        letters = places.str.extract("([A-Z]+)").drop_nulls().unique()
        rows = places.str.extract("([0-9]+)").cast(pl.Int64).to_numpy()
        check_shape(int(rows[rows > 0].max(initial=0)), max(map(_column_number, letters), default=0), source)
        failed = places.filter(tags.str.contains(' t="e"', literal=True))
        unset = pl.Series([xml]).str.extract_all(_UNCALCULATED)[0]
        unset = unset.filter(~unset.str.contains(' t="str"', literal=True)).str.extract(r'\sr="(\w+)"')
        if len(unset) and path in names:
            faults[names[path]] = f"a formula was never calculated, in {quote_some(unset)}."
        if len(failed) and path in names:
            faults[names[path]] = f"a formula gives an error, such as #N/A, in {quote_some(failed)}."
    return faults


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _sheet_names(parts: dict[str, str]) -> dict[str, str]:
    def elements(path: str, tag: str) -> list[dict[str, str]]:
        found = re.findall(rf"<(?:\w+:)?{tag}\s[^<]*", parts.get(path, ""))
        return [dict(re.findall(r'[\s:](\w+)="([^"]*)"', element)) for element in found]

    paths = {
        link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:]
        for link in elements("xl/_rels/workbook.xml.rels", "Relationship")
    }
    sheets = elements("xl/workbook.xml", "sheet")
    return {paths.get(sheet.get("id"), ""): unescape(sheet.get("name", "")) for sheet in sheets}


def _inspect_ods(xml: str, source: str) -> dict[str, str]:
    """ODS repeats rows and cells by count, so a tiny file can span a huge table."""
    faults = {}
    name = ""
    row = column = height = width = 0
    for tag, attributes in re.findall(r"<table:(table|table-row|(?:covered-)?table-cell)([\s/>][^<]*)", xml):
        repeated = re.search(r'-repeated="([0-9]{1,18})', attributes)
        count = int(repeated[1]) if repeated else 1
        if tag == "table":
            named = re.search(r'table:name="([^"]*)"', attributes)
            name, row, height, width = unescape(named[1]) if named else "", 0, 0, 0
        elif tag == "table-row":
            row, column = row + count, 0
        else:
            column += count
            if "value-type" in attributes:
                height, width = row, max(width, column)
                check_shape(height, width, source)
            if 'value-type="error"' in attributes:
                faults[name] = f"a formula gives an error, such as #N/A, in row {row}."
    return faults
