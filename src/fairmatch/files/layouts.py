"""The two layouts of a client table: wide, with a row a client, and long, with a row a choice."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fairmatch.files.table import Table
from fairmatch.model.amounts import Amounts, read_amounts
from fairmatch.model.arrays import ABSENT, Bools, Indices, Int32s, positions_in
from fairmatch.model.assemble import MOST_ENTRIES, Listing
from fairmatch.model.column import Column, clean, read_ids, reject_blank_ids
from fairmatch.model.errors import Problem, Problems, counted, quote
from fairmatch.model.from_arrays import listing_of_table
from fairmatch.model.scores import Scores, read_scores

_BLANK = -2
_CHOICE_HEADER = re.compile(r"choice[ _]?([0-9]{1,9})", re.IGNORECASE)


@dataclass(frozen=True)
class ClientColumns:
    """The columns that mean the same in both layouts."""

    ids: Column
    criteria: Sequence[Column]
    higher_first: bool
    load: Column | None


@dataclass(frozen=True, eq=False)
class ClientSide:
    """`cell_of` gives the column and index that an entry of the listing came from."""

    ids: pl.Series
    listing: Listing
    cell_of: Callable[[int], tuple[Column, int]]
    scores: Scores | None
    loads: Amounts | None
    warnings: Sequence[str] = ()


class ProviderFinder:
    def __init__(self, providers: pl.Series) -> None:
        self._providers = providers
        self._names = pl.Enum(providers)

    def find(self, names: pl.Series) -> Int32s:
        """Each name's provider; ABSENT if there is none; _BLANK for no name."""
        exact = names.cast(self._names, strict=False).to_physical()
        found = exact.cast(pl.Int32).fill_null(_BLANK).to_numpy(writable=True)
        if exact.null_count() > names.null_count():
            missed = (exact.is_null() & names.is_not_null()).arg_true().to_numpy()
            cleaned = clean(names.gather(missed))
            found[missed] = np.where(cleaned.is_null(), _BLANK, positions_in(cleaned, self._providers))
        return found


def choice_columns(table: Table) -> dict[int, Column]:
    """The columns choice_1, choice_2, … by place. Numbering from 0 is shifted up."""
    found: dict[int, Column] = {}
    for position, header in enumerate(table.headers):
        if match := _CHOICE_HEADER.fullmatch(header):
            number = int(match[1])
            if number in found:
                raise table.error(f"two columns are choice {number}.", "Rename or remove one.")
            found[number] = table.column_at(position)
    return {number + (0 in found): found[number] for number in sorted(found)}


def read_wide(
    columns: ClientColumns, choices: dict[int, Column], finder: ProviderFinder, problems: Problems
) -> ClientSide:
    ids = read_ids(columns.ids, "client", problems)
    table = np.empty((len(ids), len(choices)), np.int32)
    for at, column in enumerate(choices.values()):
        table[:, at] = finder.find(column.values)
    listing = listing_of_table(table, table != _BLANK, np.array(list(choices)))

    rows, positions = np.divmod(np.flatnonzero(table == ABSENT), len(choices))
    if len(rows):
        cells = pl.concat([column.values.rename("") for column in choices.values()], rechunk=False)
        listing = replace(listing, unknown_names=clean(cells.gather(positions * len(ids) + rows)))

    scores = loads = None
    blank_loads = 0
    if columns.criteria:
        scores = read_scores(columns.criteria, problems, higher_first=columns.higher_first)
    if columns.load is not None:
        loads = read_amounts(columns.load, "load", problems, blank=1)
        blank_loads = clean(columns.load.values).null_count()
    return ClientSide(
        ids,
        listing,
        lambda entry: (choices[int(listing.places[entry])], int(listing.owners[entry])),
        scores,
        loads,
        _blank_load_warning(blank_loads),
    )


def read_long(
    columns: ClientColumns,
    provider: Column,
    choice: Column | None,
    finder: ProviderFinder,
    problems: Problems,
) -> ClientSide:
    """A row with a blank provider adds no choice, which is how a client with an empty list appears."""
    owners, ids = columns.ids.distinct()
    reject_blank_ids(columns.ids, np.flatnonzero(owners == ABSENT), "client", problems)
    providers = finder.find(provider.values)
    is_entry = (providers != _BLANK) & (owners != ABSENT)
    places = _read_places(choice, is_entry, problems)
    entries = np.flatnonzero(is_entry)
    sort_keys = owners[entries].astype(np.int64) << 32 | places[entries]
    if (sort_keys[1:] < sort_keys[:-1]).any():
        entries = entries[np.argsort(sort_keys, kind="stable")]
    listing = Listing(
        owners[entries],
        providers[entries],
        places[entries],
        clean(provider.values.gather(entries[providers[entries] == ABSENT])),
    )

    scores = loads = None
    blank_loads = 0
    if columns.criteria:
        by_row = read_scores(
            columns.criteria, problems, higher_first=columns.higher_first, may_be_blank=~is_entry
        )
        by_client, differing = _one_value_each(by_row.classes, by_row.classes != ABSENT, owners, len(ids))
        if len(differing):
            scores = replace(by_row, classes=by_row.classes[entries], by_pair=True)
        else:
            scores = replace(by_row, classes=by_client)
    if columns.load is not None:
        loads, blank_loads = _read_long_loads(columns.load, owners, ids, problems)
    _reject_shared_places(listing, entries, scores, choice or columns.ids, choice is not None, ids, problems)
    return ClientSide(
        ids.rename("client"),
        listing,
        lambda entry: (provider, int(entries[entry])),
        scores,
        loads,
        _blank_load_warning(blank_loads),
    )


def _read_places(choice: Column | None, is_entry: Bools, problems: Problems) -> Int32s:
    """0 for a cell that is reported as bad."""
    if choice is None:
        return np.ones(len(is_entry), np.int32)
    numbers = choice.values.cast(pl.Int32, strict=False)
    if numbers.null_count() > choice.values.null_count():
        numbers = choice.values.str.strip_chars().cast(pl.Int32, strict=False)
    places = numbers.fill_null(0).to_numpy(writable=True)
    bad = np.flatnonzero(is_entry & ((places < 1) | (places >= MOST_ENTRIES)))
    blank = clean(choice.values.gather(bad)).is_null().to_numpy()
    remedy = "Number each client's choices 1, 2, 3, … with 1 the best."
    choice.reject(bad[blank], "the choice's number is blank.", remedy, problems)
    choice.reject(bad[~blank], "{} is not a place in a list.", remedy, problems)
    places[bad] = 0
    return places


def _one_value_each(
    values: Indices, given: Bools, owners: Int32s, client_count: int
) -> tuple[Int32s, Indices]:
    """Each client's first given value (or ABSENT), and the rows that give another."""
    rows = np.flatnonzero(given & (owners != ABSENT))
    first_rows = np.full(client_count, len(values))
    np.minimum.at(first_rows, owners[rows], rows)
    firsts = np.append(values, ABSENT).astype(values.dtype)[first_rows]
    return firsts, rows[values[rows] != firsts[owners[rows]]]


def _read_long_loads(load: Column, owners: Int32s, ids: pl.Series, problems: Problems) -> tuple[Amounts, int]:
    """One load a client, which may stand on any or all of its rows; and how many clients have none."""
    codes, texts = load.distinct()
    first_rows, _ = _one_value_each(np.arange(len(codes)), codes != ABSENT, owners, len(ids))
    without_load = first_rows == ABSENT
    if without_load.any():
        any_rows, _ = _one_value_each(np.arange(len(codes)), codes == ABSENT, owners, len(ids))
        first_rows = np.where(without_load, any_rows, first_rows)
    loads = read_amounts(load.take(first_rows), "load", problems, blank=1)

    _, respelt = _one_value_each(codes, codes != ABSENT, owners, len(ids))
    if len(respelt):
        others = read_amounts(load.take(respelt), "load", problems)
        scaled = others.units.astype(object) * loads.denominator
        problems.add_each(
            respelt[scaled != loads.units[owners[respelt]].astype(object) * others.denominator],
            lambda row: load.problem(
                row,
                f"the load {quote(texts[int(codes[row])])} of {quote(ids[int(owners[row])])} differs from "
                f"that at {load.where(first_rows[owners[row]])}.",
                "Give each client one load.",
            ),
        )
    return loads, int(without_load.sum())


def _reject_shared_places(
    listing: Listing,
    entries: Indices,
    scores: Scores | None,
    column: Column,
    numbered: bool,
    ids: pl.Series,
    problems: Problems,
) -> None:
    """Rows that share a place would have to be ordered by row, unless they say the very same."""
    differs = np.diff(listing.providers) != 0
    if scores is not None and scores.by_pair:
        differs |= np.diff(scores.classes) != 0
    shared = (np.diff(listing.owners) == 0) & (np.diff(listing.places) == 0) & (listing.places[1:] > 0)

    def describe(entry: int) -> Problem:
        client, other = quote(ids[int(listing.owners[entry])]), column.where(entries[entry - 1])
        if numbered:
            message = f"{client} has another choice {listing.places[entry]} at {other}."
            return column.problem(entries[entry], message, "Give each of a client's rows its own number.")
        message = f"{client} is also at {other}, and nothing says which provider it prefers."
        return column.problem(entries[entry], message, "Add a column 'choice', with 1 the best.")

    problems.add_each(np.flatnonzero(shared & differs) + 1, describe)


def _blank_load_warning(count: int) -> list[str]:
    return [f"The load is blank for {counted(count, 'client')}, and is taken as 1."] if count else []
