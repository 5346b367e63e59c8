"""`Market` and `read`."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

from numpy.typing import ArrayLike

from fairmatch.files.options import ColumnNames, ReadOptions, Unknown
from fairmatch.files.read import read_instance
from fairmatch.files.sources import Source
from fairmatch.model.errors import InputError, InputWarning, counted
from fairmatch.model.from_arrays import instance_from_arrays
from fairmatch.model.from_dicts import instance_from_dicts
from fairmatch.model.instance import Instance


class Market:
    """Clients with their lists, and providers with their capacities: validated once, then read-only.

    Build one with `Market.from_dicts`, `Market.from_arrays` or `fairmatch.read`.
    """

    def __init__(self, instance: Instance, /) -> None:
        if not isinstance(instance, Instance):
            raise TypeError("Build a Market with Market.from_dicts, Market.from_arrays or fairmatch.read.")
        self._instance = instance

    @classmethod
    def from_dicts(
        cls,
        preferences: Mapping[Any, Iterable[Any]],
        capacities: Mapping[Any, Any],
        *,
        scores: Mapping[Any, Any] | None = None,
        loads: Mapping[Any, Any] | None = None,
        provider_preferences: Mapping[Any, Iterable[Any]] | None = None,
    ) -> Self:
        """A market from `{client: [providers, best first]}` and `{provider: capacity}`.

        A higher score is better; in a tuple, later scores break ties. A client absent from `loads` has 1.
        `provider_preferences` gives each provider its own order in place of scores: a client it leaves out
        is not acceptable to it, and a list or set within its list is a tie.
        """
        return cls(_warned(instance_from_dicts(preferences, capacities, scores, loads, provider_preferences)))

    @classmethod
    def from_arrays(
        cls,
        choices: ArrayLike,
        capacities: ArrayLike | Sequence[Any],
        *,
        scores: ArrayLike | Sequence[Any] | None = None,
        pair_scores: ArrayLike | None = None,
        loads: ArrayLike | Sequence[Any] | None = None,
    ) -> Self:
        """A market from an n × k table of provider indices, padded with -1. Ids are the indices.

        `scores` has one value a client, higher first; in a tuple of such arrays, later ones break ties.
        `pair_scores` has the shape of `choices`, and gives each provider its own order.
        """
        return cls(_warned(instance_from_arrays(choices, capacities, scores, pair_scores, loads)))

    @property
    def clients(self) -> list[Hashable]:
        """The ids, in input order."""
        return list(self._instance.clients.own())

    @property
    def providers(self) -> list[Hashable]:
        """The ids, in input order."""
        return list(self._instance.providers.own())

    def __repr__(self) -> str:
        instance = self._instance
        return (
            f"<Market: {counted(len(instance.clients), 'client')}, "
            f"{counted(len(instance.providers), 'provider')}, {counted(len(instance.choices), 'choice')}>"
        )


def read(
    clients: Source,
    providers: Source,
    *,
    unknown: Unknown = "error",
    score: str | Sequence[str] | None = None,
    priority: str | Sequence[str] | None = None,
    id_column: str | None = None,
    provider_column: str | None = None,
    capacity_column: str | None = None,
) -> Market:
    """A market from two tables: paths, or Polars or pandas frames. Keywords mirror the command's options."""
    options = ReadOptions(
        unknown=unknown,
        score=_column_names(score),
        priority=_column_names(priority),
        id_column=id_column,
        provider_column=provider_column,
        capacity_column=capacity_column,
    )
    return Market(_warned(read_instance(clients, providers, options)))


def instance_of(market: Market) -> Instance:
    if not isinstance(market, Market):
        raise InputError(
            f"The market is a {type(market).__name__}. "
            "Build one with Market.from_dicts, Market.from_arrays or fairmatch.read."
        )
    return market._instance


def _column_names(names: str | Sequence[str] | None) -> ColumnNames | None:
    return names if names is None or isinstance(names, str) else tuple(names)


def _warned(instance: Instance) -> Instance:
    for message in instance.provenance.warnings:
        warnings.warn(message, InputWarning, stacklevel=3)
    return instance
