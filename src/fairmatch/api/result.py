"""`Result`, `load` and `verify`."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from fairmatch.analysis.cutoffs import Standing, standing_of
from fairmatch.analysis.summary import summarise
from fairmatch.analysis.tables import assignments_table, order_table, providers_table
from fairmatch.api.market import Market
from fairmatch.files.run_folder import load_run, read_manifest, save_run
from fairmatch.files.verify import verify_run
from fairmatch.model.amounts import amount_value
from fairmatch.model.outcome import Outcome


class Result:
    """An allocation, with all that decided it. `fairmatch.match` and `fairmatch.load` return one."""

    def __init__(self, outcome: Outcome, /) -> None:
        self._outcome = outcome

    @cached_property
    def _standing(self) -> Standing:
        return standing_of(self._outcome)

    @property
    def market(self) -> Market:
        return Market(self._outcome.instance)

    @property
    def seed(self) -> str | None:
        """None if tickets were supplied in its place."""
        return self._outcome.options.seed

    @property
    def assignments(self) -> pl.DataFrame:
        """`client, provider, amount, choice`. Amounts are integers if the market's are, else text."""
        return assignments_table(self._outcome)

    @property
    def providers(self) -> pl.DataFrame:
        """`provider, capacity, filled, cutoff, tie_broken`."""
        return providers_table(self._outcome, self._standing)

    @property
    def order(self) -> pl.DataFrame:
        """`client, class, ticket`: providers compare clients by class, then by ticket."""
        return order_table(self._outcome)

    @property
    def summary(self) -> dict[str, Any]:
        """The figures that `match --json` prints."""
        return summarise(self._outcome, self._standing)

    def to_dict(self) -> dict[Hashable, dict[Hashable, int | Fraction]]:
        """`{client: {provider: amount}}` with the caller's own ids, and `{}` for a client who is unplaced."""
        market, claims = self._outcome.market, self._outcome.claims()
        clients, providers = market.clients.own(), market.providers.own()
        held: list[dict[Hashable, int | Fraction]] = [{} for _ in clients]
        for client, provider, units in zip(
            claims.clients.tolist(), claims.providers.tolist(), claims.units.tolist(), strict=True
        ):
            held[client][providers[provider]] = amount_value(units, claims.denominator)
        return dict(zip(clients, held, strict=True))

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write a run folder, whole or not at all. `force` replaces an earlier run, and nothing else."""
        save_run(self._outcome, self._standing, Path(folder), force=force)

    def __repr__(self) -> str:
        summary = self.summary
        return f"<Result: {summary['placed']:,} of {summary['clients']:,} clients placed, seed {self.seed!r}>"


@dataclass(frozen=True)
class Verification:
    """True if the replay agrees with the folder. `differences` has a sentence for each that it found."""

    differences: list[str]

    @property
    def ok(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.ok


def load(folder: str | os.PathLike[str]) -> Result:
    """The result stored in a run folder. It is not recomputed: `verify` does that."""
    return Result(load_run(Path(folder), read_manifest(Path(folder))))


def verify(folder: str | os.PathLike[str]) -> Verification:
    """Replay a run folder and compare the files in it."""
    return Verification(verify_run(Path(folder)))
