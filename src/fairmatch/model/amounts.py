"""Loads, capacities and assigned amounts: whole units over a common denominator, never rounded."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import polars as pl

from fairmatch.model.arrays import ABSENT, Indices, Int64s, factorize
from fairmatch.model.column import Column
from fairmatch.model.errors import InputError, Problem, Problems
from fairmatch.model.numbers import decimal_places, distinct_numbers, number_text

# One bit short of int64, so that adding any two legal amounts is safe.
MOST_UNITS = 2**62
_DIGITS_THAT_FIT = 18
_TOO_FINE_REMEDY = "Use smaller amounts, fewer decimals or fewer different denominators."


@dataclass(frozen=True, eq=False)
class Amounts:
    """Amount i is `units[i] / denominator`. The units add up to at most MOST_UNITS."""

    units: Int64s
    denominator: int = 1

    def over(self, denominator: int) -> Int64s:
        """The units over a multiple of the present denominator."""
        factor = denominator // self.denominator
        if factor == 1:
            return self.units
        if max(int(self.units.sum()) * factor, denominator) > MOST_UNITS:
            raise InputError(_too_fine(denominator))
        return self.units * factor


def read_amounts(column: Column, what: str, problems: Problems, *, blank: int | None = None) -> Amounts:
    """Exact non-negative amounts. A blank cell is a fault unless `blank` gives its value."""
    codes, texts = distinct_numbers(column, what, problems, may_be_blank=blank is not None)
    texts = pl.concat([texts, pl.Series([str(blank or 0)])])
    codes = np.where(codes == ABSENT, len(texts) - 1, codes)
    numerators, denominators = _ratios(texts)
    for faulty, complaint, remedy in (
        (numerators < 0, "is negative", "Use 0 or more."),
        (denominators == 0, "is too large or too fine to hold exactly", "Use at most 18 digits."),
    ):
        if faulty.any():
            column.reject(np.flatnonzero(faulty[codes]), f"the {what} {{}} {complaint}.", remedy, problems)
            numerators[faulty], denominators[faulty] = 0, 1

    denominator = 1
    for each in np.unique(denominators).tolist():
        denominator = math.lcm(denominator, each)
        if denominator > MOST_UNITS:
            break
    else:
        factors = denominator // denominators
        if (numerators <= MOST_UNITS // factors).all():
            units = (numerators * factors)[codes]
            if _exact_sum(units) <= MOST_UNITS:
                return Amounts(units, denominator)
    culprit = np.argmax((denominators if denominator > 1 else numerators)[codes])
    column.reject(
        np.array([culprit]),
        f"with the {what} {{}}, {_too_fine(denominator).message}",
        _TOO_FINE_REMEDY,
        problems,
    )
    return Amounts(np.zeros(len(codes), np.int64))


def _ratios(texts: pl.Series) -> tuple[Int64s, Int64s]:
    """Numbers in lowest terms, with denominator 0 for one that does not fit."""
    plain = texts.str.contains(r"^[0-9.]+$") & (texts.str.len_bytes() <= _DIGITS_THAT_FIT)
    digits = texts.zip_with(plain, pl.Series(["0"]))
    places = (digits.str.len_bytes() - digits.str.find(".", literal=True) - 1).fill_null(0)
    numerators = digits.str.replace(".", "", literal=True).cast(pl.Int64).to_numpy()
    denominators = 10 ** places.to_numpy().astype(np.int64)
    common = np.gcd(numerators, denominators)
    numerators, denominators = numerators // common, denominators // common
    for index in (~plain).arg_true():
        number = Fraction(texts[index])
        fits = max(abs(number.numerator), number.denominator) <= MOST_UNITS
        numerators[index], denominators[index] = number.as_integer_ratio() if fits else (0, 0)
    return numerators, denominators


def _exact_sum(units: Int64s) -> int:
    return (int((units >> 31).sum()) << 31) + int((units & (2**31 - 1)).sum())


def _too_fine(denominator: int) -> Problem:
    steps = "" if denominator == 1 else f" in steps of 1/{denominator}"
    return Problem(f"the amounts cannot be added up exactly{steps} within 62 bits.", _TOO_FINE_REMEDY)


def amount_text(units: int | np.integer, denominator: int) -> str:
    return number_text(Fraction(int(units), denominator))


def amount_texts(units: Indices, denominator: int) -> pl.Series:
    """`amount_text` for a whole array."""
    if denominator == 1:
        return pl.Series(units).cast(pl.String)
    if 0 < 4 * int(units.max(initial=0)) < len(units) and units.min() >= 0:
        return amount_texts(np.arange(units.max() + 1), denominator).gather(units)
    places = decimal_places(denominator)
    if places is None or places > _DIGITS_THAT_FIT:
        codes, distinct = factorize(pl.Series(units))
        return pl.Series([amount_text(each, denominator) for each in distinct], dtype=pl.String).gather(codes)
    whole, rest = np.divmod(units, denominator)
    decimals = pl.Series(rest * (10**places // denominator)).cast(pl.String).str.zfill(places)
    return pl.Series(whole).cast(pl.String) + ("." + decimals).str.strip_chars_end("0").str.strip_suffix(".")


def amount_value(units: int, denominator: int) -> int | Fraction:
    whole, rest = divmod(units, denominator)
    return Fraction(units, denominator) if rest else whole
