"""A client table and a provider table become a market."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import get_args

import polars as pl

from fairmatch.files.layouts import (
    ClientColumns,
    ClientSide,
    ProviderFinder,
    choice_columns,
    read_long,
    read_wide,
)
from fairmatch.files.options import ReadOptions, Unknown
from fairmatch.files.rule_tables import RuleColumns
from fairmatch.files.sources import Source, load_table
from fairmatch.files.table import Table
from fairmatch.model.amounts import Amounts, read_amounts
from fairmatch.model.assemble import assemble, reject_unknown_choices
from fairmatch.model.column import Column, read_ids
from fairmatch.model.errors import InputError, Problem, Problems, quote_some
from fairmatch.model.instance import Ids, Instance, Provenance
from fairmatch.model.progress import stage
from fairmatch.model.rules import require_one_of


def read_instance(clients: Source, providers: Source, options: ReadOptions) -> Instance:
    require_one_of(options.unknown, get_args(Unknown), "--unknown")
    if options.score is not None and options.priority is not None:
        raise InputError("--score and --priority both order the clients. Give one of them.")
    problems = Problems()
    notes = _Notes(RuleColumns(options))
    provider_ids = capacities = None
    with _gathering(problems):
        provider_ids, capacities = _read_providers(
            load_table(providers, "providers"), options, notes, problems
        )
    with _gathering(problems):
        known = pl.Series(dtype=pl.String) if provider_ids is None else provider_ids.texts.drop_nulls()
        finder = ProviderFinder(known.unique(maintain_order=True))
        client_ids, side = _read_clients(load_table(clients, "clients"), finder, options, notes, problems)
        if provider_ids is not None and options.unknown == "error":
            reject_unknown_choices(side.listing, known, partial(_unknown_at, side), problems)
    problems.raise_if_any()
    assert provider_ids is not None
    listing, scores, loads = side.listing, side.scores, side.loads
    # `side` can point into the table's text, which is most of the memory in use.
    del side
    instance = assemble(
        client_ids,
        provider_ids,
        listing,
        scores=scores,
        loads=loads,
        capacities=capacities,
        provenance=Provenance(notes.inputs, notes.reading, notes.warnings),
    )
    return notes.rules.applied_to(instance)


class _Notes:
    def __init__(self, rules: RuleColumns) -> None:
        self.rules = rules
        self.inputs: dict[str, dict[str, str]] = {}
        self.reading: dict[str, object] = {}
        self.warnings: list[str] = []

    def close(self, table: Table, role: str, consequence: str) -> None:
        """Record a table that has been read. An unused column may be a misspelt one, so it is named."""
        if table.record:
            self.inputs[role] = dict(table.record)
        unused = self.reading[f"unused_in_{role}"] = table.unused_headers()
        if unused:
            self.warnings.append(f"Columns not used in the {role} table: {quote_some(unused)}.{consequence}")


@contextmanager
def _gathering(problems: Problems) -> Iterator[None]:
    """A fault that stops one table being read must not hide those of the other."""
    try:
        yield
    except InputError as error:
        problems.found += error.problems


def _read_providers(
    table: Table, options: ReadOptions, notes: _Notes, problems: Problems
) -> tuple[Ids, Amounts | None]:
    id_column = table.require(options.provider_column or "provider", "Name it with --provider-column.")
    if options.capacity_column is None:
        capacity = table.find("capacity")
    else:
        capacity = table.require(options.capacity_column, "Correct --capacity-column.")
    ids = _own_ids(read_ids(id_column, "provider", problems), table, id_column)
    if not len(ids):
        raise table.error("there are no providers.", "Add one row for each.")
    notes.reading |= {"provider_column": id_column.name, "capacity_column": capacity and capacity.name}
    notes.rules.take_from_providers(table)
    one_seat = " Every provider has ONE SEAT, since no column is named 'capacity'; see --capacity-column."
    notes.close(table, "providers", one_seat if capacity is None else "")
    return ids, None if capacity is None else read_amounts(capacity, "capacity", problems)


def _read_clients(
    table: Table, finder: ProviderFinder, options: ReadOptions, notes: _Notes, problems: Problems
) -> tuple[Ids, ClientSide]:
    stage("Validating the clients")
    id_column = table.require(options.id_column or "client", "Name the column of ids with --id-column.")
    if not len(id_column):
        raise table.error("there are no clients.", "Add one row for each.")
    criteria, higher_first = _criteria(table, options)
    columns = ClientColumns(id_column, criteria, higher_first, table.find("load"))
    choices = choice_columns(table)
    if choices:
        side = read_wide(columns, choices, finder, problems)
    else:
        named = None if options.provider_column is None else table.find(options.provider_column)
        provider = named or table.require(
            "provider",
            "List choices in columns choice_1, choice_2, …, or one to a row in 'provider' and 'choice'.",
        )
        side = read_long(columns, provider, table.find("choice"), finder, problems)

    notes.reading |= {
        "layout": "wide" if choices else "long",
        "id_column": id_column.name,
        "score_columns": [column.name for column in criteria],
        "higher_first": higher_first,
        "unknown": options.unknown,
    }
    notes.warnings += side.warnings
    notes.rules.take_from_clients(table, id_column)
    pure_lottery = " There is NO SCORE, so the lottery alone decides; see --score and --priority."
    notes.close(table, "clients", "" if criteria else pure_lottery)
    return _own_ids(side.ids, table, id_column), side


def _criteria(table: Table, options: ReadOptions) -> tuple[list[Column], bool]:
    """The columns that order clients, and whether higher is better."""
    for option, names in (("--score", options.score), ("--priority", options.priority)):
        if names is not None:
            if isinstance(names, str):
                names = (names,) if table.position_of(names) is not None else tuple(names.split(","))
            return [table.require(name, f"Correct {option}.") for name in names], option == "--score"
    score, priority = table.find("score"), table.find("priority")
    if score is not None and priority is not None:
        raise table.error(
            "there is both a 'score' and a 'priority' column.",
            "Choose with --score score or --priority priority.",
        )
    return [column for column in (score, priority) if column is not None], priority is None


def _own_ids(texts: pl.Series, table: Table, column: Column) -> Ids:
    from_integers = table.position_of(column.name or "") in table.integer_columns and not texts.has_nulls()
    return Ids(texts, [int(text) for text in texts] if from_integers else None)


def _unknown_at(side: ClientSide, entry: int) -> Problem:
    column, index = side.cell_of(entry)
    return column.problem(index, "", "Correct it, add the provider, or pass --unknown skip.")
