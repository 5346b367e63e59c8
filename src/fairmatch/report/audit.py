"""What `audit` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

from fairmatch.model.errors import counted, quote, quote_some

_SHOWN = 10


def audit_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    yield from _misreport_lines(summary["misreports"])
    yield ""
    yield from _fairness_lines(summary["fairness"])
    yield ""
    yield f"Tie-break: {summary['tie_break']}. Seed: {summary['seed']}"


def _misreport_lines(search: Mapping[str, Any]) -> Iterator[str]:
    gains = search["gains"]
    scope = "every order of every part of every list" if search["exhaustive"] else "a sample"
    yield (
        f"Tried {counted(search['reports'], 'other list')} for {counted(search['clients'], 'client')} "
        f"({scope}), in up to {counted(search['draws'], 'draw')} each."
    )
    if not gains:
        yield "No misreport was found to gain."
        return
    yield f"{counted(len({gain['client'] for gain in gains}), 'client')} can gain by misreporting:"
    for gain in gains[:_SHOWN]:
        top = "first choice" if gain["top"] == 1 else f"first {gain['top']} choices"
        yield (
            f"  {quote(gain['client'])} lists {quote_some(gain['report'])} in place of "
            f"{quote_some(gain['true_list'])} ({gain['kind']})."
        )
        yield (
            f"    From its true {top} it gets {gain['misreported']:.3f} on average instead of "
            f"{gain['truthful']:.3f} (± {gain['margin']:.3f}). It gains with the seed {gain['seed']}"
        )
    if len(gains) > _SHOWN:
        yield f"  {len(gains) - _SHOWN:,} more; --json lists all."


def _fairness_lines(fairness: Mapping[str, Any]) -> Iterator[str]:
    rivals = fairness["rivals"]
    if not rivals:
        yield "No tie is broken at any provider, so there is no order to measure."
        return
    biased = [pair for pair in rivals if pair["biased"]]
    yield f"Ordered {counted(len(rivals), 'pair')} of tied rivals in {counted(fairness['draws'], 'draw')}."
    if biased:
        yield f"The order is biased in {counted(len(biased), 'pair')}:"
    else:
        yield "No pair differs from an even chance by more than luck explains. The least even:"
    for pair in biased[:_SHOWN] or rivals[:1]:
        yield (
            f"  {quote(pair['client'])} goes before {quote(pair['rival'])} at {quote(pair['provider'])} in "
            f"{pair['first']:.1%} of draws (95% interval {pair['low']:.1%} to {pair['high']:.1%})."
        )
    if len(biased) > _SHOWN:
        yield f"  {len(biased) - _SHOWN:,} more; --json lists all."
