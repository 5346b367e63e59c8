"""An outcome's headline figures, as plain data: `--json` prints them and run.json stores them."""

from typing import Any

import numpy as np
import polars as pl

from fairmatch.analysis.check import check_outcome
from fairmatch.analysis.cutoffs import Standing
from fairmatch.model.amounts import amount_text
from fairmatch.model.arrays import ABSENT
from fairmatch.model.limits import RELEASED
from fairmatch.model.outcome import Outcome

FULLEST_SHOWN = 5


def summarise(outcome: Outcome, standing: Standing) -> dict[str, Any]:
    """Amounts are exact text. A client with a split load counts under the best choice it received."""
    market, edges = outcome.market, outcome.allocation.edges
    tie_break = outcome.options.tie_break
    placed = standing.received > 0
    best_edges = edges[np.diff(market.owners[edges], prepend=-1) > 0]
    places, counts = np.unique(market.places[best_edges], return_counts=True)
    leftover = 0 if outcome.leftovers is None else len(outcome.leftovers.clients)
    capacities = (
        market.capacities if market.groups is None else np.append(market.capacities, market.groups.capacities)
    )
    return {
        "clients": len(market.clients),
        "providers": len(market.providers),
        "placed": int(placed.sum()),
        "partly_placed": int((placed & (standing.received < market.loads)).sum()),
        "unplaced": int((~placed).sum()) - leftover,
        "empty_lists": int((np.diff(market.offsets) == 0).sum()),
        "load": amount_text(market.loads.sum(), market.denominator),
        "capacity": amount_text(market.capacities.sum(), market.denominator),
        "assigned": amount_text(standing.filled.sum(), market.denominator),
        "split_loads": not market.has_seats,
        "fractional_capacities": bool((capacities % market.denominator).any()),
        "by_choice": dict(zip(map(str, places.tolist()), counts.tolist(), strict=True)),
        "full_providers": int(standing.full.sum()),
        "fullest": _fullest(outcome, standing),
        "decided_by_tie_break": {
            "places": int(standing.won_on_tie.sum()),
            "providers": int(standing.tie_broken.sum()),
        },
        "tie_break": "tickets" if outcome.draw.supplied and tie_break == "lottery" else tie_break,
        "seed": outcome.options.seed,
        "stable": True,
        **_protocol_figures(outcome),
        **_rule_figures(outcome, standing),
    }


def _protocol_figures(outcome: Outcome) -> dict[str, Any]:
    figures = dict[str, Any]()
    if outcome.draw.kept is not None:
        figures["kept_draw"] = int(outcome.draw.kept.sum())
    if outcome.options.stop_after is not None:
        blocking = len(check_outcome(outcome).blocking_edges)
        figures["stable"] = not blocking
        figures["stopped_early"] = {
            "iterations": outcome.options.stop_after,
            "blocking_pairs": blocking,
            "blocking_share": blocking / max(len(outcome.market.choices), 1),
        }
    if outcome.cost is not None:
        figures |= {"rounds": outcome.cost.rounds, "messages": outcome.cost.messages}
    return figures


def _rule_figures(outcome: Outcome, standing: Standing) -> dict[str, Any]:
    """One entry for each rule in use."""
    market, figures = outcome.market, dict[str, Any]()
    if market.minimums is not None:
        edges = np.arange(len(market.choices))
        scored = edges if market.scores.by_pair else market.owners
        below = ~market.minimums.met_by(scored, market.choices) & (market.scores.classes[scored] != ABSENT)
        figures["choices_below_minimum"] = int(below.sum())
    if standing.groups is not None:
        figures["groups"] = {"count": len(standing.groups.filled), "full": int(standing.groups.full.sum())}
    if market.reserves is not None and standing.seats is not None:
        categories, filled = market.reserves.categories, standing.seats.filled
        figures["reserves"] = {
            "seats": int(market.reserves.seats[categories >= 0].sum()),
            "to_members": int(filled[categories >= 0].sum()),
            "to_others": int(filled[categories == RELEASED].sum()),
        }
    if outcome.options.tie_break == "admit-all":
        overflow = np.maximum(standing.filled - market.capacities, 0)
        figures["overflow"] = {"places": int(overflow.sum()), "providers": int((overflow > 0).sum())}
    if outcome.leftovers is not None:
        figures["leftover"] = len(outcome.leftovers.clients)
    return figures


def _fullest(outcome: Outcome, standing: Standing) -> list[dict[str, Any]]:
    """By share filled, then by the number turned away, then by name."""
    market = outcome.market
    used = np.flatnonzero(standing.filled)
    ranked = pl.DataFrame(
        {
            "share": standing.filled[used] / market.capacities[used],
            "turned_away": standing.turned_away[used],
            "name": market.providers.texts.gather(used),
            "index": used,
        }
    ).sort("share", "turned_away", "name", descending=[True, True, False])
    return [
        {
            "provider": name,
            "filled": amount_text(standing.filled[index], market.denominator),
            "capacity": amount_text(market.capacities[index], market.denominator),
            "turned_away": int(standing.turned_away[index]),
            "cutoff": market.scores.labels(standing.cutoffs[[index]])[0],
        }
        for *_, name, index in ranked.head(FULLEST_SHOWN).rows()
    ]
