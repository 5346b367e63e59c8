"""Tables that refer to a market which is already read: tickets, and somebody's assignments."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from fairmatch.files.sources import Source, is_source, load_table
from fairmatch.model.amounts import Amounts, read_amounts
from fairmatch.model.arrays import ABSENT, Int32s, positions_in, rows_where, sum_by
from fairmatch.model.column import Column, clean, read_ids, reject_blank_ids
from fairmatch.model.errors import InputError, Problem, Problems, counted, quote_some
from fairmatch.model.instance import Ids, Instance
from fairmatch.model.lottery import Draw, read_tickets
from fairmatch.model.outcome import Claims
from fairmatch.model.python_values import array_column, find_ids, texts_of, values_for


def load_tickets(tickets: Any, clients: Ids) -> Draw:
    """From a table `client,ticket`, a dictionary, or an array in the order of the clients."""
    problems = Problems()
    record: Mapping[str, str] = {}
    if is_source(tickets):
        column, record = _ticket_column(tickets, clients, problems)
    elif isinstance(tickets, Mapping):
        column = Column(texts_of(values_for(tickets, clients, "tickets")), "tickets", keys=clients.own())
    elif (
        isinstance(tickets, np.ndarray) and tickets.dtype.kind in "iu" and _fit_as_keys(tickets, len(clients))
    ):
        return Draw(tickets.astype(np.uint64), supplied=True)
    else:
        column = array_column(tickets, "tickets", len(clients))
    keys, spellings = read_tickets(column, problems)
    problems.raise_if_any()
    return Draw(keys, supplied=True, spellings=spellings, record=record)


def _fit_as_keys(tickets: Any, client_count: int) -> bool:
    return tickets.shape == (client_count,) and bool(tickets.min(initial=0) >= 0)


def _ticket_column(source: Source, clients: Ids, problems: Problems) -> tuple[Column, Mapping[str, str]]:
    """Tickets of people who are not in the market are ignored: a draw may include some who withdrew."""
    table = load_table(source, "tickets")
    remedy = "The columns must be client and ticket."
    holders = read_ids(table.require("client", remedy), "client", problems)
    column = table.require("ticket", remedy)
    problems.raise_if_any()
    rows = positions_in(clients.texts, holders)
    missing = clients.texts.filter(rows == ABSENT)
    if len(missing):
        message = f"there is no ticket for {counted(len(missing), 'client')}: {quote_some(missing)}."
        raise InputError(Problem(message, "Give every client one.", table.source))
    return column.take(rows), table.record


def claims_from_table(source: Source, market: Instance) -> Claims:
    """`client,provider[,amount]`. A blank provider, or no row, means unplaced."""
    table = load_table(source, "assignments")
    remedy = "The columns must be client, provider and, for split loads, amount."
    client, provider = table.require("client", remedy), table.require("provider", remedy)
    problems = Problems()
    client_names, provider_names = clean(client.values), clean(provider.values)
    reject_blank_ids(client, rows_where(client_names.is_null()), "client", problems)
    clients = positions_in(client_names, market.clients.texts)
    providers = positions_in(provider_names, market.providers.texts)
    for column, names, found, role in (
        (client, client_names, clients, "client"),
        (provider, provider_names, providers, "provider"),
    ):
        strangers = np.flatnonzero((found == ABSENT) & names.is_not_null().to_numpy())
        column.reject(strangers, f"{{}} is not a {role} of this market.", "Correct or remove it.", problems)

    placed = rows_where(provider_names.is_not_null())
    amount = table.find("amount")
    if amount is not None:
        amounts = read_amounts(amount.take(placed), "amount", problems)
    elif (np.minimum(market.loads, market.pair_limit) == market.denominator).all():
        amounts = Amounts(np.ones(len(placed), np.int64))
    else:
        raise table.error("there is no column 'amount', and not every load is 1.", "Add the amounts.")
    problems.raise_if_any()
    seat = table.find("seat")
    seats = None if seat is None else clean(seat.values.gather(placed))
    return _merged(clients[placed], providers[placed], amounts, seats)


def claims_from_dict(assignments: Mapping[Any, Any], market: Instance) -> Claims:
    """`{client: {provider: amount}}`; or `{client: provider}`, or a list of providers, for amounts of 1."""
    triples = []
    for client, held in assignments.items():
        if not isinstance(held, Mapping):
            held = dict.fromkeys([] if held is None else held if isinstance(held, list | set) else [held], 1)
        triples += [(client, provider, amount) for provider, amount in held.items()]
    problems = Problems()

    def found(keys: list[Any], ids: Ids) -> Int32s:
        positions = find_ids(keys, ids)
        strangers = [key for key, position in zip(keys, positions, strict=True) if position == ABSENT]
        if strangers:
            message = f"this market has no {ids.texts.name} {quote_some(dict.fromkeys(map(str, strangers)))}."
            problems.add(Problem(message, "Correct or remove it.", "assignments"))
        return positions

    clients = found([triple[0] for triple in triples], market.clients)
    providers = found([triple[1] for triple in triples], market.providers)
    column = Column(texts_of([triple[2] for triple in triples]), "assignments", keys=[t[:2] for t in triples])
    amounts = read_amounts(column, "amount", problems)
    problems.raise_if_any()
    return _merged(clients, providers, amounts)


def _merged(clients: Int32s, providers: Int32s, amounts: Amounts, seats: pl.Series | None = None) -> Claims:
    """Rows for one pair add up."""
    pairs, firsts, codes = np.unique(
        clients.astype(np.int64) << 32 | providers, return_index=True, return_inverse=True
    )
    return Claims(
        pairs >> 32,
        pairs & 0xFFFFFFFF,
        sum_by(codes, amounts.units, len(pairs)),
        amounts.denominator,
        None if seats is None else seats.gather(firsts),
    )
