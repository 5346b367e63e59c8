"""An outcome's headline figures, as plain data: `--json` prints them and run.json stores them."""

from typing import Any

import numpy as np
import polars as pl

from fairmatch.analysis.cutoffs import Standing
from fairmatch.model.amounts import amount_text
from fairmatch.model.outcome import Outcome

FULLEST_SHOWN = 5


def summarise(outcome: Outcome, standing: Standing) -> dict[str, Any]:
    """Amounts are exact text. A client with a split load counts under the best choice it received."""
    market, edges = outcome.market, outcome.allocation.edges
    placed = standing.received > 0
    best_edges = edges[np.diff(market.owners[edges], prepend=-1) > 0]
    places, counts = np.unique(market.places[best_edges], return_counts=True)
    return {
        "clients": len(market.clients),
        "providers": len(market.providers),
        "placed": int(placed.sum()),
        "partly_placed": int((placed & (standing.received < market.loads)).sum()),
        "unplaced": int((~placed).sum()),
        "empty_lists": int((np.diff(market.offsets) == 0).sum()),
        "load": amount_text(market.loads.sum(), market.denominator),
        "capacity": amount_text(market.capacities.sum(), market.denominator),
        "assigned": amount_text(standing.filled.sum(), market.denominator),
        "split_loads": not market.has_seats,
        "fractional_capacities": bool((market.capacities % market.denominator).any()),
        "by_choice": dict(zip(map(str, places.tolist()), counts.tolist(), strict=True)),
        "full_providers": int(((standing.filled == market.capacities) & (market.capacities > 0)).sum()),
        "fullest": _fullest(outcome, standing),
        "decided_by_tie_break": {
            "places": int(standing.won_on_tie.sum()),
            "providers": int(standing.tie_broken.sum()),
        },
        "tie_break": "tickets" if outcome.draw.supplied else outcome.options.tie_break,
        "seed": outcome.options.seed,
        "stable": True,
    }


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
