"""What the parts of benchmarks/speed.py share: their settings, their markets, and their results."""

import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl
from processes import FAIRMATCH


@dataclass
class Scoreboard:
    clients: int
    repeats: int
    folder: Path
    panels: dict[str, dict[str, float]] = field(default_factory=dict)
    missed: bool = False

    def __post_init__(self) -> None:
        print("| measure | figures | result | target |\n" + "| --- " * 4 + "|", flush=True)

    def market(self, kind: str, clients: int | None = None) -> Path:
        """The folder of a generated market with ten choices a client."""
        folder = self.folder / f"{kind}-{clients or self.clients}"
        if not folder.exists():
            size = ("--clients", str(clients or self.clients), "--choices", "10")
            subprocess.run(
                [*FAIRMATCH, "generate", kind, *size, "--out", folder], check=True, capture_output=True
            )
        return folder

    def record(
        self, name: str, figures: str, value: float, unit: str, *, most: float = 0, least: float = 0
    ) -> None:
        met = value <= most if most else value >= least
        self.missed |= not met
        target = f"{'≤' if most else '≥'} {most or least:g}{unit}{'' if met else ': missed'}"
        print(f"| {name} | {figures} | {value:.3g}{unit} | {target} |", flush=True)

    def draw(self, file: Path) -> None:
        if not self.panels:
            return
        from matplotlib.figure import Figure

        heights = [len(times) + 0.4 for times in self.panels.values()]
        figure = Figure(figsize=(7.5, 0.3 * sum(heights) + 0.35 * len(heights)), layout="constrained")
        panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        for axes, (title, times) in zip(panels, self.panels.items(), strict=True):
            colors = ["#17698c" if name.startswith("fairmatch") else "#aab4ba" for name in times]
            bars = axes.barh(list(times), list(times.values()), color=colors)
            axes.bar_label(bars, [seconds(each) for each in times.values()], padding=4)
            axes.set_title(title, loc="left", fontsize=10, fontweight="bold")
            axes.set(xticks=[], xlim=(0, 1.15 * max(times.values())))
            axes.invert_yaxis()
            axes.tick_params(length=0)
            axes.spines[:].set_visible(False)
        figure.savefig(file, dpi=110)


def seconds(value: float) -> str:
    return f"{value:.3g} s"


def require_equal(ours: object, theirs: object, other: str) -> None:
    if ours != theirs:
        sys.exit(f"fairmatch and {other} disagree.")


def as_dictionaries(folder: Path) -> tuple[dict[str, list[str]], dict[str, int], dict[str, int]]:
    """The lists, capacities and scores of a `school` market. A name is one object wherever it stands."""
    clients = pl.read_csv(folder / "clients.csv")
    capacities = {sys.intern(name): seats for name, seats in pl.read_csv(folder / "providers.csv").rows()}
    lists = {client: list(map(sys.intern, listed)) for client, _, *listed in clients.iter_rows()}
    return lists, capacities, dict(zip(lists, clients["score"], strict=True))
