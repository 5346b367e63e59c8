"""Is an allocation feasible and stable?

This module tests the definition directly and imports nothing from the engines or kernels, so a fault in
a solver cannot hide itself. Time and memory are linear in the number of listed choices.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from fairmatch.model.amounts import Amounts, amount_text
from fairmatch.model.arrays import ABSENT, Indices, Int64s, UInt64s, sum_by
from fairmatch.model.errors import quote
from fairmatch.model.instance import Instance
from fairmatch.model.outcome import Claims, Outcome

# The place and class of a pair that should not be matched at all: below every real one.
_LAST = np.iinfo(np.int32).max


def check_outcome(outcome: Outcome) -> "Findings":
    """Stricter than `check_claims`: tied clients must also be served in the order of the draw."""
    return Findings(outcome.market, outcome.claims(), outcome.allocation.edges, outcome.draw.keys)


def check_claims(market: Instance, claims: Claims) -> "Findings":
    """Tied clients do not block one another, so any way of breaking ties passes."""
    market = market.divisible_by(claims.denominator)
    units = Amounts(claims.units, claims.denominator).over(market.denominator)
    carried = units > 0
    clients, providers = claims.clients[carried], claims.providers[carried]
    claims = Claims(clients, providers, units[carried], market.denominator)
    return Findings(market, claims, market.find_edges(clients, providers))


@dataclass(frozen=True, eq=False)
class Findings:
    """What is wrong with some claims. `edges` has each claim's edge, or ABSENT."""

    market: Instance
    claims: Claims
    edges: Int64s
    tie_keys: UInt64s | None = None

    @property
    def feasible(self) -> bool:
        return not self.violation_count

    @property
    def stable(self) -> bool:
        return self.feasible and not len(self.blocking_edges)

    @property
    def violation_count(self) -> int:
        return sum(len(found) for found in self._violations.values())

    @cached_property
    def _received(self) -> Int64s:
        return sum_by(self.claims.clients, self.claims.units, len(self.market.clients))

    @cached_property
    def _filled(self) -> Int64s:
        return sum_by(self.claims.providers, self.claims.units, len(self.market.providers))

    @cached_property
    def _places(self) -> Indices:
        listed = self.edges != ABSENT
        places = np.full(len(self.edges), _LAST, np.int32)
        places[listed] = self.market.places[self.edges[listed]]
        return places

    @cached_property
    def _classes(self) -> Indices:
        scores = self.market.scores
        if scores.by_pair:
            classes = np.full(len(self.edges), ABSENT, np.int32)
            classes[self.edges != ABSENT] = scores.classes[self.edges[self.edges != ABSENT]]
        else:
            classes = scores.classes[self.claims.clients]
        return np.where(classes == ABSENT, _LAST, classes)

    @cached_property
    def _violations(self) -> dict[str, Int64s]:
        return {
            "unlisted": np.flatnonzero(self.edges == ABSENT),
            "refused": np.flatnonzero((self.edges != ABSENT) & (self._classes == _LAST)),
            "not positive": np.flatnonzero(self.claims.units <= 0),
            "over the pair limit": np.flatnonzero(self.claims.units > self.market.pair_limit),
            "over load": np.flatnonzero(self._received > self.market.loads),
            "over capacity": np.flatnonzero(self._filled > self.market.capacities),
        }

    @cached_property
    def _worst_classes(self) -> Indices:
        worst = np.full(len(self.market.providers), ABSENT, np.int32)
        np.maximum.at(worst, self.claims.providers, self._classes)
        return worst

    @cached_property
    def blocking_edges(self) -> Int64s:
        """Pairs with room on their edge where both sides have room, or hold something they like less."""
        market, claims = self.market, self.claims
        worst_places = np.zeros(len(market.clients), np.int32)
        np.maximum.at(worst_places, claims.clients, self._places)
        worst_places[self._received < market.loads] = _LAST
        client_gains = market.places < np.repeat(worst_places, np.diff(market.offsets))
        client_gains[self.edges[(self.edges != ABSENT) & (claims.units >= market.pair_limit)]] = False

        wanted = np.flatnonzero(client_gains)
        providers, classes = market.choices[wanted], market.classes_of(wanted)
        bars = np.where(self._filled < market.capacities, _LAST, self._worst_classes)[providers]
        provider_gains = classes < bars
        if self.tie_keys is not None:
            last = self._classes == self._worst_classes[claims.providers]
            worst_keys = np.zeros(len(market.providers), np.uint64)
            np.maximum.at(worst_keys, claims.providers[last], self.tie_keys[claims.clients[last]])
            tied = np.flatnonzero(classes == bars)
            provider_gains[tied] = self.tie_keys[market.owners[wanted[tied]]] < worst_keys[providers[tied]]
        return np.extract(provider_gains & (classes != ABSENT), wanted)

    def witnesses(self, most: int | None = None) -> list[str]:
        """Up to `most` violations and as many blocking pairs, a sentence each."""
        return self.violation_texts(most) + self.blocking_texts(most)

    def violation_texts(self, most: int | None = None) -> list[str]:
        found = ((kind, int(index)) for kind, indices in self._violations.items() for index in indices)
        return [self._describe_violation(kind, index) for kind, index in islice(found, most)]

    def blocking_texts(self, most: int | None = None) -> list[str]:
        edges = self.blocking_edges[:most]
        if not len(edges):
            return []
        market, claims = self.market, self.claims
        least_liked = _largest_by(claims.clients, self._places, len(market.clients))
        least_ranked = _largest_by(claims.providers, self._classes, len(market.providers))
        texts = []
        for edge in edges:
            client, provider = market.owners[edge], market.choices[edge]
            if self._received[client] < market.loads[client]:
                wish = "is not fully placed" if self._received[client] else "has no place"
            else:
                wish = f"prefers it to {self._provider(claims.providers[least_liked[client]])}"
            if self._filled[provider] < market.capacities[provider]:
                opening = "it has room"
            elif market.classes_of(np.array([edge]))[0] == self._worst_classes[provider]:
                opening = "it took a tied client who lost the draw"
            else:
                opening = f"it took {self._client(claims.clients[least_ranked[provider]])}, who ranks lower"
            texts.append(
                f"{self._client(client)} lists {self._provider(provider)} as choice {market.places[edge]} "
                f"and {wish}, and {opening}."
            )
        return texts

    def _describe_violation(self, kind: str, index: int) -> str:
        market, amount = self.market, self._amount
        if kind == "over load":
            given, load = amount(self._received[index]), amount(market.loads[index])
            return f"{self._client(index)} is given {given} in all, over its load of {load}."
        if kind == "over capacity":
            given, capacity = amount(self._filled[index]), amount(market.capacities[index])
            return f"{self._provider(index)} is given {given} in all, over its capacity of {capacity}."
        reason = {
            "unlisted": "which it did not list",
            "refused": "which does not accept it",
            "not positive": "which is not above zero",
            "over the pair limit": f"over the limit of {amount(market.pair_limit)} for one pair",
        }[kind]
        client, provider = (
            self._client(self.claims.clients[index]),
            self._provider(self.claims.providers[index]),
        )
        return f"{client} is given {amount(self.claims.units[index])} at {provider}, {reason}."

    def _amount(self, units: Any) -> str:
        return amount_text(units, self.market.denominator)

    def _client(self, index: Any) -> str:
        return quote(self.market.clients.texts[int(index)])

    def _provider(self, index: Any) -> str:
        return quote(self.market.providers.texts[int(index)])


def _largest_by(groups: Indices, values: Indices, group_count: int) -> Int64s:
    """The position of each group's largest value."""
    packed = np.zeros(group_count, np.int64)
    np.maximum.at(packed, groups, (values.astype(np.int64) << 32) | np.arange(len(values)))
    return packed & 0xFFFFFFFF
