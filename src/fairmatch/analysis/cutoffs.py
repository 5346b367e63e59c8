"""Where a match left each provider: how full it is, its cutoff, and what the tie-break decided."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.model.arrays import ABSENT, Bools, Indices, Int32s, Int64s, ranges, sum_by
from fairmatch.model.limits import Groups, Reserves
from fairmatch.model.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Pools:
    """Places that clients compete for: one entry a provider, a group, or a kind of seat.

    `cutoffs` is the last class admitted, or ABSENT unless the pool is full. `won_on_tie` counts the
    places held by a client who ties with someone turned away, and `lost_on_tie` those turned away so;
    `winners` and `losers` are those edges. `of_held` has the pool of each edge of the allocation, or ABSENT.
    """

    capacities: Int64s
    filled: Int64s
    cutoffs: Int32s
    turned_away: Int64s
    won_on_tie: Int64s
    lost_on_tie: Int64s
    winners: Int64s
    losers: Int64s
    of_held: Indices

    @property
    def tie_broken(self) -> Bools:
        return self.won_on_tie > 0

    @property
    def full(self) -> Bools:
        return (self.filled >= self.capacities) & (self.capacities > 0)


@dataclass(frozen=True, eq=False)
class Standing(Pools):
    """The providers, with the ties of their groups and seats. `received` has one entry a client."""

    received: Int64s
    groups: Pools | None = None
    seats: Pools | None = None


def wanted_edges(outcome: Outcome, received: Int64s) -> Int64s:
    """The edges on which the client would gladly have more, ascending."""
    market, edges = outcome.market, outcome.allocation.edges
    stops = market.offsets[:-1].copy()
    np.maximum.at(stops, market.owners[edges], edges)
    wanted = ranges(market.offsets[:-1], np.where(received < market.loads, market.offsets[1:], stops))
    at_limit = edges[outcome.allocation.units == market.pair_limit]
    if len(at_limit):
        wanted = wanted[~np.isin(wanted, at_limit)]
    return wanted


def standing_of(outcome: Outcome) -> Standing:
    market, claims = outcome.market, outcome.claims()
    received = sum_by(claims.clients, claims.units, len(market.clients))
    wanted = wanted_edges(outcome, received)
    if market.scores.by_pair or market.minimums is not None:
        wanted = wanted[market.classes_of(wanted) != ABSENT]
    providers = _pools(outcome, market.capacities, claims.providers, wanted, market.choices[wanted])
    standing = Standing(**vars(providers), received=received)
    if market.groups is not None:
        groups = _groups(outcome, market.groups, wanted[~providers.full[market.choices[wanted]]])
        return _with_ties(outcome, replace(standing, groups=groups), providers, groups)
    if market.reserves is not None:
        seats = _seats(outcome, market.reserves, wanted)
        return _with_ties(outcome, replace(standing, seats=seats), seats)
    return standing


def _groups(outcome: Outcome, groups: Groups, wanted: Int64s) -> Pools:
    """`wanted` leaves out those whom a full provider turned away, whatever its group would have done."""
    market = outcome.market
    providers = market.choices[wanted]
    wanted = wanted[(groups.of_provider[providers] != ABSENT) & (market.capacities[providers] > 0)]
    held, wanting = (groups.of_provider[market.choices[each]] for each in (outcome.allocation.edges, wanted))
    return _pools(outcome, groups.capacities, held, wanted, wanting)


def _seats(outcome: Outcome, reserves: Reserves, wanted: Int64s) -> Pools:
    market, held = outcome.market, outcome.allocation.seats
    assert held is not None
    filled = np.bincount(held, minlength=len(reserves.seats))
    capacities = reserves.seats_on_offer(filled, hard=outcome.options.hard_reserves)
    rows, positions = reserves.rows_at(market.choices[wanted])
    entitled = reserves.entitles(market.owners[wanted[positions]], rows)
    return _pools(outcome, capacities, held, wanted[positions[entitled]], rows[entitled])


def _with_ties(outcome: Outcome, standing: Standing, *deciding: Pools) -> Standing:
    winners = np.unique(np.concatenate([pools.winners for pools in deciding]))
    losers = np.unique(np.concatenate([pools.losers for pools in deciding]))
    won, lost = (
        np.bincount(outcome.market.choices[edges], minlength=len(standing.filled))
        for edges in (winners, losers)
    )
    return replace(standing, winners=winners, losers=losers, won_on_tie=won, lost_on_tie=lost)


def _pools(outcome: Outcome, capacities: Int64s, of_held: Indices, wanted: Int64s, wanting: Indices) -> Pools:
    """`wanting` has the pool that turned each wanted edge away."""
    market, held, count = outcome.market, outcome.allocation.edges, len(capacities)
    # The extra entry at the end takes the edges that are in no pool.
    filled = sum_by(of_held, outcome.allocation.units, count + 1)[:-1]
    held_classes = market.classes_of(held)
    cutoffs = np.full(count + 1, ABSENT, np.int32)
    np.maximum.at(cutoffs, of_held, held_classes)
    cutoffs[np.append(filled < capacities, True)] = ABSENT

    def with_rivals(edges: Int64s, pools: Indices, others: Int64s, their_pools: Indices) -> Int64s:
        """The positions of the edges whose pool has another client among `others`."""
        if market.has_seats:
            return np.flatnonzero(np.bincount(their_pools, minlength=count)[pools])
        # A client who got part of its wish is on both sides, and is no rival of its own.
        rivals = np.unique(their_pools.astype(np.int64) << 32 | market.owners[others])
        is_rival = np.isin(pools.astype(np.int64) << 32 | market.owners[edges], rivals)
        return np.flatnonzero(np.bincount(rivals >> 32, minlength=count)[pools] - is_rival)

    last_in, first_out = held_classes == cutoffs[of_held], market.classes_of(wanted) == cutoffs[wanting]
    winners, winning = held[last_in], of_held[last_in]
    losers, losing = wanted[first_out], wanting[first_out]
    won, lost = with_rivals(winners, winning, losers, losing), with_rivals(losers, losing, winners, winning)
    return Pools(
        capacities=capacities,
        filled=filled,
        cutoffs=cutoffs[:-1],
        turned_away=np.bincount(wanting, minlength=count),
        won_on_tie=np.bincount(winning[won], minlength=count),
        lost_on_tie=np.bincount(losing[lost], minlength=count),
        winners=winners[won],
        losers=losers[lost],
        of_held=of_held,
    )
