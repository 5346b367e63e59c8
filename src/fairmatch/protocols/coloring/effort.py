"""Refuse at once what would be hopelessly slow. Estimates come from counts, so all machines agree on them."""

from fairmatch.model.errors import InputError
from fairmatch.protocols.coloring import luby, uniform
from fairmatch.protocols.coloring.groups import Census
from fairmatch.protocols.coloring.reduction import WORD_BITS

MOST_SECONDS = 900
MOST_BYTES = 2 * 10**9
MOST_COLORS = 2**31 - 1
_SECONDS_A_MESSAGE = 5e-8


def require_feasible(
    coloring: str, census: Census, delta: float, turns: int, palette: int, step_seconds: float
) -> None:
    """`turns` is the number of turns of the `by-class` schedule, or 0."""
    rivals, edges = census.degree, census.edges
    steps, messages, table_bytes = 2.0 * min(turns, census.clients), 0.0, 0.0
    if coloring in ("deterministic", "fast"):
        # About half of those who need a deterministic color move in the reduction, and hear of each other.
        moving = 0.5 if coloring == "deterministic" else 0.5 * delta
        words = rivals // WORD_BITS + 1
        steps += words + 2 * min(rivals, moving * census.clients)
        messages = (
            min(moving * edges * words, moving**2 * census.rival_pairs) + moving**2 * census.rival_pairs / 2
        )
        table_bytes = moving * census.clients * words * WORD_BITS / 8
    elif rivals:
        mixing = uniform.mixing_steps(census.clients, rivals, palette, delta) if coloring == "uniform" else 0
        steps += luby.trials(census.clients) + 2 * mixing
        messages = (2 + mixing) * edges
    seconds = steps * step_seconds + messages * _SECONDS_A_MESSAGE

    start = f"A client here has up to {rivals:,} tied rivals, so --tie-break {coloring} would"
    remedy = "Use --tie-break lottery, which needs no coloring"
    if palette > MOST_COLORS:
        raise InputError(
            f"{start} need {palette:,} colors, over {MOST_COLORS:,}. {remedy}, or a larger --delta."
        )
    if seconds > MOST_SECONDS or table_bytes > MOST_BYTES:
        memory = f" and {table_bytes / 1e9:,.1f} GB" if table_bytes > MOST_BYTES else ""
        schedule = ", and --schedule adaptive" if turns else ""
        raise InputError(
            f"{start} take about {steps:,.0f} steps and {messages:,.0f} messages: "
            f"roughly {max(seconds / 60, 1):,.0f} min{memory}. {remedy}{schedule}."
        )
