"""The `local` engine: a sort and one compiled pass."""

import numpy as np

from fairmatch.kernels.common_order import take_loads, take_seats
from fairmatch.kernels.own_orders import defer_acceptance
from fairmatch.kernels.rules import admit_whole_ties, take_within_groups
from fairmatch.model.arrays import ABSENT, Int64s, UInt64s, offsets_from
from fairmatch.model.instance import Instance
from fairmatch.model.lottery import Draw
from fairmatch.model.options import Rules
from fairmatch.model.ordering import strict_order
from fairmatch.model.outcome import Allocation
from fairmatch.model.plain import client_keys, plain_market


def allocate_under(market: Instance, rules: Rules, draw: Draw) -> Allocation:
    """`allocate`, for a market with any rules."""
    plain = plain_market(market, rules, draw)
    if rules.tie_break == "admit-all":
        return plain.restored(_admit_all(plain.market))
    return plain.restored(allocate(plain.market, client_keys(market, draw)))


def allocate(market: Instance, tie_keys: UInt64s) -> Allocation:
    """The client-optimal stable allocation of a plain market, whose providers compare (class, tie key)."""
    offsets, choices, classes = market.offsets, market.choices, market.scores.classes
    steps = len(choices) + len(market.clients)
    if market.scores.by_pair:
        seats = market.capacities
        if seats.sum() > len(choices):  # Memory must follow the choices, not the seats.
            seats = np.minimum(seats, np.bincount(choices, minlength=len(seats)))
        taken = defer_acceptance.sized_for(steps)(
            strict_order(np.zeros(len(tie_keys), np.int32), tie_keys),
            offsets,
            choices,
            classes,
            offsets_from(seats),
        )
        return _one_seat_each(taken)
    order = strict_order(classes, tie_keys)
    if market.has_seats and market.groups is None:
        return _one_seat_each(take_seats.sized_for(steps)(order, offsets, choices, market.capacities))
    arrays = order, offsets, choices, market.capacities, market.loads, market.pair_limit
    if market.groups is None:
        units = take_loads.sized_for(steps)(*arrays)
    else:
        groups = market.groups
        units = take_within_groups.sized_for(steps)(*arrays, groups.of_provider, groups.capacities)
    edges = np.flatnonzero(units)
    return Allocation(edges, units[edges])


def _admit_all(market: Instance) -> Allocation:
    classes, width = market.classes_of(np.arange(len(market.choices))), market.scores.class_count
    codes = market.choices.astype(np.int64) * width + np.maximum(classes, 0)
    distinct, ties = np.unique(codes, return_inverse=True)
    ties[classes == ABSENT] = ABSENT
    tie_offsets = np.searchsorted(distinct, np.arange(len(market.providers) + 1) * width)
    admit = admit_whole_ties.sized_for(len(market.choices) + len(market.clients))
    return _one_seat_each(
        admit(market.offsets, market.choices, market.capacities, ties, tie_offsets, market.owners)
    )


def _one_seat_each(taken: Int64s) -> Allocation:
    edges = taken[taken >= 0]
    return Allocation(edges, np.ones(len(edges), np.int64))
