"""Time `fairmatch match --engine congest --out` as a whole process, beside `local` with the lottery.

python benchmarks/protocols.py [--clients N] [--data DIR] [PART ...]

  colorings  every tie-break and schedule, on a tenth of N clients with 10 choices and at most 30 rivals
  lottery    the lottery on N clients with 10 choices
  public     every tie-break on fsega-2021, and on a loaded network built from melbourne-edge, both in DIR
"""

import argparse
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from bounded import bounded_arrays
from processes import FAIRMATCH, measure

COLORINGS = ("deterministic", "luby", "uniform", "fast")
LOTTERY = [("lottery", "adaptive")]
EVERY = LOTTERY + [(name, schedule) for name in COLORINGS for schedule in ("adaptive", "by-class")]
REACH_METRES = 150
EARTH_RADIUS_METRES = 6_371_000


def write_bounded(clients: int, folder: Path) -> None:
    lists, capacities, scores = bounded_arrays(clients, classes=100, choices=10, group=4)
    choices = {f"choice_{place}": listed for place, listed in enumerate(lists.T, 1)}
    pl.DataFrame({"client": np.arange(clients), "score": scores} | choices).write_csv(folder / "clients.csv")
    providers = {"provider": np.arange(len(capacities)), "capacity": capacities}
    pl.DataFrame(providers).write_csv(folder / "providers.csv")


def write_melbourne(source: Path, folder: Path) -> None:
    """Users list the stations in reach, nearest first. Loads, capacities and three classes are drawn."""
    sites, users = (
        np.radians(pl.read_csv(source / name).select(pl.col("^(?i)latitude$"), pl.col("^(?i)longitude$")))
        for name in ("site-optus-melbCBD.csv", "users-melbcbd-generated.csv")
    )
    apart = (users[:, None] - sites) * [1, np.cos(sites[0, 0])]
    metres = EARTH_RADIUS_METRES * np.linalg.norm(apart, axis=2)
    random = np.random.default_rng(0)
    user, site = np.nonzero(metres <= REACH_METRES)
    pl.DataFrame(
        {
            "client": user,
            "provider": site,
            "choice": metres.argsort(axis=1).argsort(axis=1)[user, site] + 1,
            "score": random.integers(1, 4, len(users))[user],
            "load": random.integers(1, 21, len(users))[user] / 10,
        }
    ).write_csv(folder / "clients.csv")
    providers = {"provider": np.arange(len(sites)), "capacity": random.integers(30, 91, len(sites)) / 10}
    pl.DataFrame(providers).write_csv(folder / "providers.csv")


def compare(market: str, inputs: Path, out: Path, runs: list[tuple[str, str]], repeats: int) -> Iterator[str]:
    files = inputs / "clients.csv", inputs / "providers.csv"
    match = (*FAIRMATCH, "match", *files, "--seed", "2027", "--unknown", "skip", "--out", out, "--force")

    def timed(*options: str) -> list[float]:
        measure(*match, *options)  # Compiles the kernels, if this is their first use.
        measured = [measure(*match, *options) for _ in range(repeats)]
        return [statistics.median(each) for each in zip(*measured, strict=True)]

    local, _ = timed()
    for name, schedule in runs:
        seconds, memory = timed("--engine", "congest", "--tie-break", name, "--schedule", schedule)
        cost = json.loads((out / "run.json").read_bytes())["cost"]
        counts = f"{cost['given'].get('D', '')} | {cost['rounds']:,} | {cost['messages']:,}"
        times = f"{seconds:.1f} s | {memory:.2f} GB | {local:.1f} s | {seconds / local:.1f}×"
        yield f"| {market} | {name} | {schedule} | {counts} | {times} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["colorings", "lottery", "public"])
    parser.add_argument("--clients", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument(
        "--data", type=Path, help="the folder of the public data sets; without it they are skipped"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)

        def report(market: str, inputs: Path, runs: list[tuple[str, str]]) -> None:
            for line in compare(market, inputs, folder / "run", runs, options.repeats):
                print(line, flush=True)

        print("| market | tie-break | schedule | D | rounds | messages | congest | memory | local | ratio |")
        print("| --- " * 10 + "|")
        if "colorings" in options.parts:
            write_bounded(options.clients // 10, folder)
            report(f"bounded, {options.clients // 10:,}", folder, EVERY)
        if "lottery" in options.parts:
            measure(
                *FAIRMATCH, "generate", "school", "--clients", options.clients, "--out", folder, "--force"
            )
            report(f"school, {options.clients:,}", folder, LOTTERY)
        if "public" in options.parts and options.data:
            report("fsega-2021", options.data / "fsega-2021", EVERY)
            write_melbourne(options.data / "melbourne-edge", folder)
            report("melbourne-edge", folder, EVERY)


if __name__ == "__main__":
    main()
