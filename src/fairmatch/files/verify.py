"""Replay a run and compare everything that its folder says."""

import io
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import polars as pl

from fairmatch import mechanism
from fairmatch.analysis.cutoffs import standing_of
from fairmatch.analysis.summary import summarise
from fairmatch.files.csv_in import parse_csv
from fairmatch.files.run_folder import (
    MANIFEST,
    WAITING_LISTS,
    Export,
    digest_fault,
    exports,
    load_run,
    read_manifest,
)
from fairmatch.model.errors import EXAMPLES_PER_KIND, CheckError, InputError, quote
from fairmatch.model.lottery import Draw
from fairmatch.model.outcome import Claims
from fairmatch.model.progress import stage


def verify_run(folder: Path) -> list[str]:
    """A sentence for each difference; none if the run is as its market, options and seed make it."""
    try:
        manifest = read_manifest(folder)
        stored = load_run(folder, manifest)
    except CheckError as error:
        return [str(error)]
    try:
        replay = mechanism.run(stored.instance, stored.options, stored.draw if stored.draw.supplied else None)
    except InputError as error:
        return [f"The run cannot be replayed: {error}"]

    stage("Comparing the files")
    differences = []
    if not _draws_are_equal(replay.draw, stored.draw):
        differences.append(f"The stored draw is not the one that the seed in {MANIFEST} gives.")
    if not (
        np.array_equal(replay.allocation.edges, stored.allocation.edges)
        and _are_equal(replay.all_claims(), stored.all_claims())
    ):
        differences.append("The stored allocation is not the one that the replay gives.")
    if manifest.get("cost") != (replay.cost and replay.cost.as_json()):
        differences.append(f"{MANIFEST}: the cost is not the one that the replay gives.")
    standing = standing_of(replay)
    differences += _summary_differences(manifest.get("summary"), summarise(replay, standing))
    compared = set()
    for export in exports(replay, standing):
        # Only small runs hold waiting lists, and what counts as small is no part of the format.
        if export.name == WAITING_LISTS and not (folder / export.name).exists():
            continue
        compared.add(export.name)
        differences += _export_differences(folder, export)
    for name in manifest["files"].keys() - compared:
        if PurePosixPath(name).is_absolute() or ".." in name:
            differences.append(f"{MANIFEST} lists {quote(name)}, which is outside the run.")
        elif fault := digest_fault(folder, name, manifest):
            differences.append(fault)
    return differences


def _draws_are_equal(first: Draw, second: Draw) -> bool:
    def parts(draw: Draw) -> tuple[Any, ...]:
        return draw.keys, draw.colored, draw.kept

    return all(map(np.array_equal, parts(first), parts(second)))


def _are_equal(first: Claims, second: Claims) -> bool:
    def table(claims: Claims) -> pl.DataFrame:
        return pl.DataFrame({name: value for name, value in vars(claims).items() if name != "denominator"})

    return table(first).equals(table(second))


def _summary_differences(stored: Any, replayed: Mapping[str, Any]) -> list[str]:
    if not isinstance(stored, dict):
        return [f"{MANIFEST} has no summary."]
    return [
        f"{MANIFEST}: the summary's {quote(key)} is {quote(stored[key])}, "
        f"but the replay gives {quote(replayed.get(key))}."
        # A later version may know more figures than the run has stored.
        for key in stored
        if stored[key] != replayed.get(key)
    ]


def _export_differences(folder: Path, export: Export) -> Iterator[str]:
    """Rows are compared as text, in any order, so new line endings or sorting alone do not fail."""
    expected = io.BytesIO()
    export.write(expected)
    try:
        found = (folder / export.name).read_bytes()
        if found == expected.getbuffer():
            return
        found_rows, expected_rows = (_rows(data, export.name) for data in (found, expected.getvalue()))
    except OSError as error:
        yield f"{export.name} cannot be read ({error.strerror})."
        return
    except InputError as error:
        yield str(error)
        return
    if not found_rows.height or found_rows["cells"][0].to_list() != export.table.columns:
        yield f"{export.name}: the header should be {','.join(export.table.columns)}."
        return
    for rows, others, complaint in (
        (found_rows, expected_rows, "{name}, row {row}: {cells} is not in the replay."),
        (expected_rows, found_rows, "{name}: the replay's row {cells} is missing."),
    ):
        odd = rows.join(others, on=["cells", "copy"], how="anti", maintain_order="left")
        for row, cells, _ in odd.head(EXAMPLES_PER_KIND).rows():
            yield complaint.format(name=export.name, row=row, cells=repr(",".join(cells)))
        if odd.height > EXAMPLES_PER_KIND:
            yield f"{export.name}: {odd.height - EXAMPLES_PER_KIND:,} more like this."


def _rows(data: bytes, name: str) -> pl.DataFrame:
    """`copy` numbers equal rows, so that a doubled row counts as added."""
    lines = parse_csv(data, name)
    if not lines.width:
        return pl.DataFrame()
    return (
        lines.select(cells=pl.concat_list(pl.all().fill_null("")))
        .with_row_index("row", offset=1)
        .filter(pl.col("cells").list.join("") != "")
        .with_columns(copy=pl.int_range(pl.len()).over("cells"))
    )
