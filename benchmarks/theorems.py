"""Test the theorems by experiment, print the counts, and draw the plots of docs/distributed.md.

python benchmarks/theorems.py [--clients N] [--out DIR]

Everything here is a count, so every machine gives the same figures. Exits with 1 if one breaks its bound.
"""

import argparse
import math
import sys
from pathlib import Path

import numpy as np
import polars as pl
from bounded import bounded_arrays
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import fairmatch as fm
from fairmatch.synthetic.markets import generate_tables, skewed_lists
from fairmatch.synthetic.options import Shape

SEED = "2027"
INKS = {
    "deterministic": "#0072B2",
    "luby": "#E69F00",
    "uniform": "#009E73",
    "fast": "#CC79A7",
    "lottery": "#222222",
}
CHOICES = 3
USUAL = {"n": 10_000, "S": 5, "D": 9, "δ": 0.1}


def coloring_bound(tie_break: str, n: int, degree: int, delta: float) -> float:
    """The constants are those of docs/distributed.md."""
    deterministic, luby = 10 * (degree + 5), 4 * math.log2(n) + 6
    uniform = luby + 8 * math.log(n / delta) + 2
    return {"deterministic": deterministic, "luby": luby, "uniform": uniform, "fast": deterministic + 2}[
        tie_break
    ]


def measure(market: fm.Market, tie_break: str, delta: float = 0.01, **options: object) -> dict[str, object]:
    options["delta"] = delta if tie_break in ("uniform", "fast") else None
    result = fm.match(market, seed=SEED, tie_break=tie_break, engine="congest", **options)
    cost, given = result.cost, result.cost["given"]
    phases = {phase["name"]: phase["rounds"] for phase in cost["phases"]}
    row = {"tie_break": tie_break, "rounds": cost["rounds"], "messages": cost["messages"]}
    row["proposals"] = phases["proposals"]
    if tie_break != "lottery":
        row["proposals_bound"] = 2 * given["S"] * given["colors"] - 1
        row["coloring"] = cost["rounds"] - phases["proposals"] - phases["introductions"]
        row["coloring_bound"] = round(coloring_bound(tie_break, given["n"], given["D"], delta))
    if tie_break == "fast":
        row["lost_draw"] = 1 - result.order["kept_draw"].mean()
    return row


def bounded_market(sizes: dict[str, float]) -> fm.Market:
    lists, capacities, scores = bounded_arrays(sizes["n"], sizes["S"], CHOICES, sizes["D"] // CHOICES + 1)
    return fm.Market.from_arrays(lists, capacities, scores=scores)


def sweep(usual: dict[str, float], varied: str, values: list[float]) -> pl.DataFrame:
    rows = []
    for value in values:
        sizes = usual | {varied: value}
        market = bounded_market(sizes)
        rows += [{varied: value} | measure(market, name, delta=sizes["δ"]) for name in INKS]
    return shown(f"Rounds against {varied}", pl.DataFrame(rows))


def paths(sizes: list[int]) -> pl.DataFrame:
    rows = []
    for n in sizes:
        flipped = fm.read(*generate_tables("path-flipped", Shape(clients=n)))
        tied = fm.Market.from_arrays(np.arange(n)[:, None] + np.arange(2), np.ones(n + 1, int))
        rows.append(
            {
                "n": n,
                "own_orders": measure(flipped, "lottery")["rounds"],
                "distance": 2 * (n - 1),
                "one_class": measure(tied, "deterministic", schedule="by-class")["rounds"],
            }
        )
    return shown("The lower-bound path, and the same path with one class", pl.DataFrame(rows))


def side_by_side(clients: int) -> pl.DataFrame:
    market = fm.read(*generate_tables("school", Shape(clients=clients)))
    rows = [
        measure(market, name, schedule=schedule) | {"schedule": schedule}
        for name in reversed(INKS)
        for schedule in ("adaptive", "by-class")[: 1 if name == "lottery" else 2]
    ]
    return shown(f"`generate school --clients {clients}`", pl.DataFrame(rows, infer_schema_length=None))


def coarser_classes(clients: int) -> pl.DataFrame:
    """Against exact scores: who is placed elsewhere, and who is passed over for a lower score."""
    random, providers = np.random.default_rng(0), max(clients // 100, 20)
    market = fm.Market.from_arrays(
        skewed_lists(clients, providers, 10, random),
        np.full(providers, clients * 9 // 10 // providers),
        scores=random.permutation(clients),
    )
    exact, rows = fm.match(market, seed=SEED).assignments["provider"], []
    for classes in (1, 3, 10, 30, 100, 300, 1000):
        result = fm.match(market, seed=SEED, classes=classes)
        passed_over = {client for client, _ in fm.check(market, result.assignments).blocking_pairs}
        moved = result.assignments["provider"].ne_missing(exact).mean()
        rows.append({"classes": classes, "moved": moved, "passed_over": len(passed_over) / clients})
    return shown("Quality lost by --classes", pl.DataFrame(rows))


def shown(title: str, table: pl.DataFrame) -> pl.DataFrame:
    style = {
        "tbl_formatting": "MARKDOWN",
        "tbl_hide_dataframe_shape": True,
        "tbl_hide_column_data_types": True,
    }
    with pl.Config(**style, tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, float_precision=4):
        print(f"{title}\n\n{table}\n", flush=True)
    return table


def label(axes: Axes, x: str, y: str, title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y, title=title, xscale="log", yscale="log")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)


def plot_rounds(sweeps: dict[str, pl.DataFrame], usual: dict[str, float], file: Path) -> None:
    figure = Figure(figsize=(12, 6.4), layout="constrained")
    for row, phase in zip(
        figure.subplots(2, len(sweeps), sharey="row"), ("coloring", "proposals"), strict=True
    ):
        for axes, (varied, table) in zip(row, sweeps.items(), strict=True):
            for name, ink in INKS.items():
                own = table.filter(tie_break=name)
                axes.plot(own[varied], own[phase], "o-", color=ink, markersize=3)
                axes.plot(own[varied], own[f"{phase}_bound"], "--", color=ink, linewidth=1)
            label(axes, varied, f"rounds of {phase}" if axes is row[0] else "")
    keys = [Line2D([], [], color=ink, label=name) for name, ink in INKS.items()]
    keys.append(Line2D([], [], color="grey", linestyle="--", label="bound"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    figure.suptitle("Unless varied: " + ", ".join(f"{name} = {value:,}" for name, value in usual.items()))
    figure.savefig(file, dpi=90)


def plot_trade_offs(path: pl.DataFrame, rivals: pl.DataFrame, classes: pl.DataFrame, file: Path) -> None:
    figure = Figure(figsize=(12, 3.9), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    left.plot(path["n"], path["own_orders"], "o-", color=INKS["lottery"], label="own orders")
    left.plot(path["n"], path["distance"], "--", color="grey", label="lower bound")
    left.plot(path["n"], path["one_class"], "o-", color=INKS["deterministic"], label="one class, by-class")
    label(left, "n", "rounds", "On a path")

    names = list(reversed(INKS))
    for shift, schedule, ink in ((-0.2, "adaptive", "#555555"), (0.2, "by-class", "#BBBBBB")):
        own = rivals.filter(schedule=schedule)
        positions = [names.index(name) + shift for name in own["tie_break"]]
        middle.bar(positions, own["rounds"], 0.4, color=ink, label=schedule)
    label(middle, "", "rounds in all", "The lottery beside the colorings")
    middle.set(xscale="linear", ylim=(1, 100 * rivals["rounds"].max()))
    middle.set_xticks(range(len(names)), names, fontsize=9)

    right.plot(classes["classes"], 100 * classes["moved"], "o-", color="#555555", label="placed elsewhere")
    right.plot(classes["classes"], 100 * classes["passed_over"], "s-", color="#D55E00", label="passed over")
    label(right, "--classes", "% of clients", "Against exact scores")
    right.set_yscale("linear")
    for axes in (left, middle, right):
        axes.legend(frameon=False)
    figure.savefig(file, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=1_000_000, help="the largest n, at least 1000")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent.parent / "docs" / "images")
    options = parser.parse_args()
    sizes = [10**power for power in range(2, len(str(max(options.clients, 1000))))]
    usual = USUAL | {"n": min(USUAL["n"], sizes[-1])}
    ranges = {"n": sizes, "S": [1, 3, 10, 30, 100], "D": [3, 9, 30, 90, 300], "δ": [0.5, 0.1, 0.01, 0.001]}
    sweeps = {varied: sweep(usual, varied, values) for varied, values in ranges.items()}
    path = paths([10, *sizes[:3]])
    rivals, classes = side_by_side(usual["n"]), coarser_classes(usual["n"])
    options.out.mkdir(parents=True, exist_ok=True)
    plot_rounds(sweeps, usual, options.out / "rounds.png")
    plot_trade_offs(path, rivals, classes, options.out / "trade-offs.png")

    runs = pl.concat([*sweeps.values(), rivals], how="diagonal")
    # The share that loses its draw is random, so it is allowed four standard errors. Clashes come in pairs.
    allowed = pl.col("δ") + 4 * (2 * pl.col("δ") / usual["n"]).sqrt()
    breaches = {
        "coloring within its bound": runs.filter(pl.col("coloring") > pl.col("coloring_bound")),
        "proposals within 2·S·c − 1": runs.filter(pl.col("proposals") > pl.col("proposals_bound")),
        "fast fails at most δ": sweeps["δ"].filter(pl.col("lost_draw") > allowed),
        "the path needs its length": path.filter(pl.col("own_orders") < pl.col("distance")),
    }
    for claim, rows in breaches.items():
        print(f"{claim}: {f'BROKEN in {rows.height} runs' if rows.height else 'holds'}")
    sys.exit(any(rows.height for rows in breaches.values()))


if __name__ == "__main__":
    main()
