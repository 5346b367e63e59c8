"""Options checked, and rules applied to a market."""

from collections.abc import Collection
from numbers import Integral
from typing import get_args

from fairmatch.model.errors import InputError, quote
from fairmatch.model.instance import Instance
from fairmatch.model.numbers import positive_number
from fairmatch.model.options import Fill, Rules, TieBreak
from fairmatch.model.support import features_of_market, refuse_unsupported


def apply_rules(instance: Instance, rules: Rules) -> Instance:
    """Refuses what is not supported."""
    require_one_of(rules.tie_break, get_args(TieBreak), "--tie-break")
    require_one_of(rules.fill, get_args(Fill), "--fill")
    for flag, option in ((rules.hard_reserves, "--hard-reserves"), (rules.fill_unplaced, "--fill-unplaced")):
        if not isinstance(flag, bool):
            raise InputError(f"{option} is {quote(flag)}. Give True or False.")
    market = instance.under(
        classes=None if rules.classes is None else whole_number(rules.classes, "--classes"),
        per_pair=None if rules.per_pair is None else positive_number(rules.per_pair, "--per-pair"),
    )
    refuse_unsupported(rules, features_of_market(market))
    return market


def whole_number(value: object, option: str, *, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{option} is {quote(value)}. Give a whole number, {least} or more.")
    return int(value)


def require_one_of(value: object, allowed: Collection[str], option: str) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{option} is {quote(value)}. Choose from: {', '.join(allowed)}.")
