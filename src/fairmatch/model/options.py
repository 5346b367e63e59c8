"""The options of `match`. The command line builds its flags from these fields, so imports stay light."""

from dataclasses import dataclass
from typing import Literal

TieBreak = Literal["lottery", "provider-lottery", "admit-all"]
TICKET_TIE_BREAKS = ("lottery", "provider-lottery", "admit-all")
Fill = Literal["reserved-first", "open-first"]
Engine = Literal["local"]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The options that change what stable means, which `check` therefore needs too."""

    classes: int | None = None
    """Cut the range of scores into this many equal intervals. Clients in one interval tie."""
    per_pair: str | None = None
    """The most that one client may take of one provider. With 1, a load of 3 is three different courses."""
    tie_break: TieBreak = "lottery"
    """What happens among clients with equal scores."""
    fill: Fill = "reserved-first"
    """Which seats a category's members take first: a reserve is then a minimum, or over and above."""
    hard_reserves: bool = False
    """Leave reserved seats empty if no member wants them. Otherwise they go to anyone."""
    fill_unplaced: bool = False
    """After the match, give seats that are still free to unplaced clients, by ticket."""


@dataclass(frozen=True, kw_only=True)
class MatchOptions(Rules):
    """Everything but the market that decides a result."""

    seed: str | None = None
    """The lottery's seed: any text. Without it a fresh one is drawn, printed and recorded."""
    engine: Engine = "local"
    """What runs the mechanism."""
