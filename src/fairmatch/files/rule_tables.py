"""The columns and files that give a market its rules: minimum scores, groups and reserved seats."""

from dataclasses import dataclass, replace

from fairmatch.files.options import ReadOptions
from fairmatch.files.sources import load_table
from fairmatch.files.table import Table
from fairmatch.model.arrays import positions_in
from fairmatch.model.column import Column, clean
from fairmatch.model.instance import Instance
from fairmatch.model.read_limits import with_groups, with_minimums, with_reserves


@dataclass
class RuleColumns:
    """Taken from the two main tables while they are open, and applied once the market is assembled."""

    options: ReadOptions
    min_score: Column | None = None
    group: Column | None = None
    memberships: tuple[Column, Column] | None = None

    def take_from_providers(self, table: Table) -> None:
        self.min_score = table.find("min_score")
        if self.options.groups is not None:
            self.group = table.require("group", "--groups needs each provider's group, or a blank, there.")

    def take_from_clients(self, table: Table, ids: Column) -> None:
        if self.options.reserves is not None:
            remedy = "--reserves needs each client's categories, or a blank, there."
            self.memberships = ids, table.require("category", remedy)

    def applied_to(self, instance: Instance) -> Instance:
        if self.min_score is not None:
            instance = with_minimums(instance, self.min_score)
        if self.options.groups is not None and self.group is not None:
            table = load_table(self.options.groups, "groups")
            names, capacities = _columns(table, "group", "capacity")
            instance = with_groups(_recording(instance, "groups", table), self.group, names, capacities)
        if self.options.reserves is not None and self.memberships is not None:
            table = load_table(self.options.reserves, "reserves")
            provider, category, seats = _columns(table, "provider", "category", "seats")
            ids, categories = self.memberships
            clients = positions_in(clean(ids.values), instance.clients.texts)
            instance = _recording(instance, "reserves", table)
            instance = with_reserves(instance, (provider, category, seats), categories, clients)
        return instance


def _columns(table: Table, *names: str) -> list[Column]:
    return [table.require(name, f"The columns must be {', '.join(names)}.") for name in names]


def _recording(instance: Instance, role: str, table: Table) -> Instance:
    provenance = instance.provenance
    return replace(instance, provenance=replace(provenance, inputs={**provenance.inputs, role: table.record}))
