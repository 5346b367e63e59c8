"""The Parquet part of a run folder: the market as read, the draw, and the exact allocation."""

from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairmatch.model.arrays import ABSENT, Indices, offsets_from
from fairmatch.model.instance import Ids, Instance, Provenance
from fairmatch.model.lottery import Draw
from fairmatch.model.outcome import Allocation, Outcome
from fairmatch.model.scores import Scores

DATA_FOLDER = "data"
_CARRIED = "carried:"
_TABLES = ("clients", "providers", "choices", "scores", "skipped", "allocation")
DATA_FILES = tuple(f"{DATA_FOLDER}/{name}.parquet" for name in _TABLES)


def write_data(outcome: Outcome, folder: Path) -> dict[str, Any]:
    """Returns the facts that the tables do not hold, for run.json."""
    instance, draw, scores = outcome.instance, outcome.draw, outcome.instance.scores
    clients = {
        "client": instance.clients.texts,
        "choices": np.diff(instance.offsets).astype(np.int32),
        "load": instance.loads,
        "tie_key": draw.keys,
    }
    choices = {"provider": instance.choices, "place": instance.places}
    (choices if scores.by_pair else clients)["class"] = scores.classes
    if draw.spellings is not None:
        clients["given_ticket"] = draw.spellings
    clients |= {_CARRIED + column.name: column for column in instance.carried}
    tables = {
        "clients": pl.DataFrame(clients),
        "providers": pl.DataFrame({"provider": instance.providers.texts, "capacity": instance.capacities}),
        "choices": pl.DataFrame(choices),
        "scores": scores.values if scores.values.width else pl.DataFrame(schema={"none": pl.String}),
        "skipped": instance.skipped,
        "allocation": pl.DataFrame({"edge": outcome.allocation.edges, "units": outcome.allocation.units}),
    }
    (folder / DATA_FOLDER).mkdir()
    for name, file in zip(_TABLES, DATA_FILES, strict=True):
        with (folder / file).open("wb") as handle:
            tables[name].write_parquet(handle, compression="lz4", statistics=False)
    return {
        "denominator": instance.denominator,
        "higher_first": scores.higher_first,
        "tickets_supplied": draw.supplied,
        "integer_clients": _are_integers(instance.clients.keys),
        "integer_providers": _are_integers(instance.providers.keys),
    }


def read_data(
    folder: Path, facts: Mapping[str, Any], provenance: Provenance
) -> tuple[Instance, Draw, Allocation]:
    clients, providers, choices, score_values, skipped, allocation = (
        pl.read_parquet((folder / file).read_bytes()) for file in DATA_FILES
    )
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
        clients["tie_key"].to_numpy(),
        supplied=facts["tickets_supplied"],
        spellings=clients.get_column("given_ticket", default=None),
        record=provenance.inputs.get("tickets", {}),
    )
    stored = Allocation(allocation["edge"].to_numpy(), allocation["units"].to_numpy())
    _require_consistent(instance, stored)
    return instance, draw, stored


def _require_consistent(instance: Instance, allocation: Allocation) -> None:
    """Compiled kernels do not check bounds, and a run folder may come from anyone."""

    def within(values: Indices, least: int, below: int) -> bool:
        return values.dtype.kind == "i" and (not len(values) or least <= values.min() <= values.max() < below)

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
