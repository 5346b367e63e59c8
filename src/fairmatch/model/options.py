"""The options of `match`. The command line builds its flags from these fields, so imports stay light."""

from dataclasses import dataclass
from typing import Literal

TieBreak = Literal["lottery"]
Engine = Literal["local"]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The options that change what stable means, which `check` therefore needs too."""

    classes: int | None = None
    """Cut the range of scores into this many equal intervals. Clients in one interval tie."""
    per_pair: str | None = None
    """The most that one client may take of one provider. With 1, a load of 3 is three different courses."""


@dataclass(frozen=True, kw_only=True)
class MatchOptions(Rules):
    """Everything but the market that decides a result."""

    seed: str | None = None
    """The lottery's seed: any text. Without it a fresh one is drawn, printed and recorded."""
    tie_break: TieBreak = "lottery"
    """How clients with equal scores are ordered."""
    engine: Engine = "local"
    """What runs the mechanism."""
