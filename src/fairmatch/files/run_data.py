"""The Parquet part of a run folder: the market as read, the draw, and the exact allocation."""

from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairmatch.files.run_rules import add_rule_tables, with_stored_rules
from fairmatch.model.arrays import ABSENT, offsets_from, within
from fairmatch.model.instance import Ids, Instance, Provenance
from fairmatch.model.lottery import Draw
from fairmatch.model.outcome import Allocation, Leftovers, Outcome
from fairmatch.model.scores import Scores

DATA_FOLDER = "data"
_CARRIED = "carried:"
_TABLES = ("clients", "providers", "choices", "scores", "skipped", "allocation")
_RULE_TABLES = ("groups", "seats", "categories", "members", "leftovers")


def data_files(facts: Mapping[str, Any]) -> dict[str, str]:
    """Each table's file. A rule's tables are there only if it is in use."""
    names = [*_TABLES, *(name for name in _RULE_TABLES if name in facts.get("rule_tables", ()))]
    return {name: f"{DATA_FOLDER}/{name}.parquet" for name in names}


def write_data(outcome: Outcome, folder: Path) -> dict[str, Any]:
    """Returns the facts that the tables do not hold, for run.json."""
    instance, draw, scores = outcome.instance, outcome.draw, outcome.instance.scores
    clients = {
        "client": instance.clients.texts,
        "choices": np.diff(instance.offsets).astype(np.int32),
        "load": instance.loads,
    }
    choices: dict[str, Any] = {"provider": instance.choices, "place": instance.places}
    (choices if draw.by_pair else clients)["tie_key"] = draw.keys
    (choices if scores.by_pair else clients)["class"] = scores.classes
    if draw.spellings is not None:
        clients["given_ticket"] = draw.spellings
    if draw.kept is not None:
        clients["kept_draw"] = draw.kept
    clients |= {_CARRIED + column.name: column for column in instance.carried}
    tables = {
        "clients": pl.DataFrame(clients),
        "providers": pl.DataFrame({"provider": instance.providers.texts, "capacity": instance.capacities}),
        "choices": pl.DataFrame(choices),
        "scores": scores.values if scores.values.width else pl.DataFrame(schema={"none": pl.String}),
        "skipped": instance.skipped,
        "allocation": pl.DataFrame({"edge": outcome.allocation.edges, "units": outcome.allocation.units}),
    }
    add_rule_tables(outcome, tables)
    facts = {
        "rule_tables": [name for name in _RULE_TABLES if name in tables],
        "denominator": instance.denominator,
        "higher_first": scores.higher_first,
        "tickets_supplied": draw.supplied,
        "colored": draw.colored,
        "integer_clients": _are_integers(instance.clients.keys),
        "integer_providers": _are_integers(instance.providers.keys),
    }
    (folder / DATA_FOLDER).mkdir()
    for name, file in data_files(facts).items():
        with (folder / file).open("wb") as handle:
            tables[name].write_parquet(handle, compression="lz4", statistics=False)
    return facts


def read_data(
    folder: Path, facts: Mapping[str, Any], provenance: Provenance
) -> tuple[Instance, Draw, Allocation, Leftovers | None]:
    tables = {name: pl.read_parquet((folder / file).read_bytes()) for name, file in data_files(facts).items()}
    clients, providers, choices, score_values, skipped, allocation = (tables[name] for name in _TABLES)
    by_pair = "class" in choices.columns
    instance = Instance(
        clients=_ids(clients["client"], facts["integer_clients"]),
        providers=_ids(providers["provider"], facts["integer_providers"]),
        offsets=offsets_from(clients["choices"].to_numpy()),
        choices=choices["provider"].to_numpy(),
        places=choices["place"].to_numpy(),
        scores=Scores(
            classes=(choices if by_pair else clients)["class"].to_numpy(),
            values=score_values if score_values.height else pl.DataFrame(),
            higher_first=facts["higher_first"],
            by_pair=by_pair,
        ),
        loads=clients["load"].to_numpy(),
        capacities=providers["capacity"].to_numpy(),
        denominator=facts["denominator"],
        skipped=skipped,
        carried=pl.DataFrame(
            {each.name.removeprefix(_CARRIED): each for each in clients if each.name.startswith(_CARRIED)}
        ),
        provenance=provenance,
    )
    draw = Draw(
        (choices if "tie_key" in choices else clients)["tie_key"].to_numpy(),
        by_pair="tie_key" in choices,
        supplied=facts["tickets_supplied"],
        spellings=clients.get_column("given_ticket", default=None),
        record=provenance.inputs.get("tickets", {}),
        colored=facts.get("colored", False),
        kept=clients["kept_draw"].to_numpy() if "kept_draw" in clients else None,
    )
    stored = Allocation(allocation["edge"].to_numpy(), allocation["units"].to_numpy())
    _require_consistent(instance, stored)
    instance, stored, leftovers = with_stored_rules(instance, stored, tables)
    return instance, draw, stored, leftovers


def _require_consistent(instance: Instance, allocation: Allocation) -> None:
    """Compiled kernels do not check bounds, and a run folder may come from anyone."""
    edge_count = len(instance.choices)
    if not (
        isinstance(instance.denominator, int)
        and instance.denominator >= 1
        and instance.offsets[-1] == edge_count
        and within(np.diff(instance.offsets), 0, edge_count + 1)
        and within(instance.choices, 0, len(instance.providers))
        and within(instance.scores.classes, ABSENT, instance.scores.class_count)
        and within(instance.loads, 0, 2**63)
        and within(instance.capacities, 0, 2**63)
        and within(allocation.edges, 0, edge_count)
    ):
        raise ValueError("its tables contradict one another")


def _are_integers(keys: Sequence[Hashable] | None) -> bool:
    if keys is None:
        return False
    return isinstance(keys, range) or all(type(key) is int or isinstance(key, np.integer) for key in keys)


def _ids(texts: pl.Series, integers: bool) -> Ids:
    return Ids(texts, [int(text) for text in texts] if integers else None)
