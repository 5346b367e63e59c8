"""An outcome as the three tables that a run exports."""

import numpy as np
import polars as pl

from fairmatch.analysis.cutoffs import Standing
from fairmatch.model.amounts import amount_texts
from fairmatch.model.arrays import ABSENT, Indices, text_at
from fairmatch.model.lottery import ticket_texts
from fairmatch.model.outcome import Outcome


def assignments_table(outcome: Outcome) -> pl.DataFrame:
    """Clients in input order. One who is unplaced has one row, with no provider and amount 0."""
    market, claims = outcome.market, outcome.claims()
    pair_counts = np.bincount(claims.clients, minlength=len(market.clients))
    clients = np.repeat(np.arange(len(market.clients)), np.maximum(pair_counts, 1))
    placed = pair_counts[clients] > 0

    def on_placed_rows(values: Indices, otherwise: int) -> Indices:
        column = np.full(len(clients), otherwise, values.dtype)
        column[placed] = values
        return column

    places = on_placed_rows(market.places[outcome.allocation.edges], ABSENT)
    return pl.DataFrame(
        {
            "client": market.clients.texts.gather(clients),
            "provider": text_at(market.providers.texts, on_placed_rows(claims.providers, ABSENT)),
            "amount": _amounts(on_placed_rows(claims.units, 0), market.denominator),
            "choice": pl.Series(places).replace(ABSENT, None),
        }
    ).hstack([column.gather(clients) for column in market.carried])


def providers_table(outcome: Outcome, standing: Standing) -> pl.DataFrame:
    market = outcome.market
    return pl.DataFrame(
        {
            "provider": market.providers.texts,
            "capacity": _amounts(market.capacities, market.denominator),
            "filled": _amounts(standing.filled, market.denominator),
            "cutoff": market.scores.labels(standing.cutoffs),
            "tie_broken": standing.tie_broken,
        }
    )


def order_table(outcome: Outcome) -> pl.DataFrame:
    """Class 1 is the best. It is blank where providers have orders of their own."""
    market, draw = outcome.market, outcome.draw
    classes = (
        np.full(len(market.clients), ABSENT, np.int32) if market.scores.by_pair else market.scores.classes
    )
    columns = {
        "client": market.clients.texts,
        "class": pl.Series(classes + 1).replace(0, None),
        "ticket": ticket_texts(draw.keys),
    }
    return pl.DataFrame({**columns, "given_ticket": draw.as_written()} if draw.supplied else columns)


def _amounts(units: Indices, denominator: int) -> pl.Series:
    """Integers in a market of whole amounts, else exact text."""
    return pl.Series(units) if denominator == 1 else amount_texts(units, denominator)
