"""Each provider's standing after a match: how full it is, its cutoff, and what the tie-break decided."""

from dataclasses import dataclass

import numpy as np

from fairmatch.model.arrays import ABSENT, Bools, Int32s, Int64s, ranges, sum_by
from fairmatch.model.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Standing:
    """One entry a provider, except that `received` has one a client.

    `cutoffs` is the last class admitted, or ABSENT unless the provider is full. `won_on_tie` counts the
    places held by a client who ties with someone turned away, and `lost_on_tie` those turned away so.
    """

    received: Int64s
    filled: Int64s
    cutoffs: Int32s
    turned_away: Int64s
    won_on_tie: Int64s
    lost_on_tie: Int64s

    @property
    def tie_broken(self) -> Bools:
        return self.won_on_tie > 0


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
    market, claims, held = outcome.market, outcome.claims(), outcome.allocation.edges
    provider_count = len(market.providers)

    def count_by_provider(edges: Int64s) -> Int64s:
        return np.bincount(market.choices[edges], minlength=provider_count)

    received = sum_by(claims.clients, claims.units, len(market.clients))
    filled = sum_by(claims.providers, claims.units, provider_count)
    held_classes = market.classes_of(held)
    cutoffs = np.full(provider_count, ABSENT, np.int32)
    np.maximum.at(cutoffs, claims.providers, held_classes)
    cutoffs[filled < market.capacities] = ABSENT

    wanted = wanted_edges(outcome, received)
    if market.scores.by_pair:
        wanted = wanted[market.scores.classes[wanted] != ABSENT]
    losers = wanted[market.classes_of(wanted) == cutoffs[market.choices[wanted]]]
    winners = held[held_classes == cutoffs[claims.providers]]
    # A client who got part of its wish is in both lists, and is no rival of its own.
    rivals_of_winners = count_by_provider(losers)[market.choices[winners]] - np.isin(winners, losers)
    rivals_of_losers = count_by_provider(winners)[market.choices[losers]] - np.isin(losers, winners)
    return Standing(
        received=received,
        filled=filled,
        cutoffs=cutoffs,
        turned_away=count_by_provider(wanted),
        won_on_tie=count_by_provider(winners[rivals_of_winners > 0]),
        lost_on_tie=count_by_provider(losers[rivals_of_losers > 0]),
    )
