"""A market and options in, a checked outcome out."""

from dataclasses import replace
from typing import get_args

from fairmatch.analysis.check import check_outcome
from fairmatch.engines import local
from fairmatch.model.equal_choices import equally_ranked_edges, order_equal_choices
from fairmatch.model.errors import CheckError, InputError
from fairmatch.model.instance import Instance
from fairmatch.model.lottery import Draw, hash_tickets, refuse_equal_tickets, settle_seed
from fairmatch.model.options import Engine, MatchOptions, TieBreak
from fairmatch.model.outcome import Outcome
from fairmatch.model.progress import stage
from fairmatch.model.rules import apply_rules, require_one_of


def run(instance: Instance, options: MatchOptions, tickets: Draw | None = None) -> Outcome:
    """Match by the given tickets, or else by the public lottery."""
    require_one_of(options.tie_break, get_args(TieBreak), "--tie-break")
    require_one_of(options.engine, get_args(Engine), "--engine")
    market = apply_rules(instance, options)
    _refuse_unsupported(market)
    if tickets is None or options.seed is not None or len(equally_ranked_edges(market)):
        options = replace(options, seed=settle_seed(options.seed))
    market = order_equal_choices(market, options.seed)
    draw = tickets
    if draw is None:
        stage("Drawing tickets")
        draw = Draw(hash_tickets(str(options.seed), market.clients.texts))
    refuse_equal_tickets(market, draw)

    stage("Matching")
    outcome = Outcome(instance, market, options, draw, local.allocate(market, draw.keys))

    stage("Checking the result")
    findings = check_outcome(outcome)
    if not findings.stable:
        raise CheckError(
            "The result failed its own check, so it is withheld. This is a fault in fairmatch: "
            "please report it with the input.\n" + "\n".join(findings.witnesses(5))
        )
    return outcome


def _refuse_unsupported(market: Instance) -> None:
    if market.scores.by_pair and not market.has_seats:
        raise InputError(
            "Split loads need one order of clients that all providers share, but here each provider has its "
            "own. Give each client one score; or use loads of 1, whole capacities and no --per-pair below 1."
        )
