"""Measure every speed and memory target side by side, check that the answers agree, and draw the plot.

    python benchmarks/speed.py [--clients N] [--repeats N] [--plot FILE] [PART ...]

Times are medians by the clock, so close other programs. Exits with 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import speed_files
import speed_memory
from processes import compile_as_pip_would
from scoreboard import Scoreboard

PARTS = {
    "small": speed_files.small_runs,
    "files": speed_files.file_to_file,
    "memory": speed_memory.in_memory,
    "peers": speed_memory.against_peers,
    "cliffs": speed_files.cliffs,
    "scale": speed_files.ten_times_larger,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--clients", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--plot", type=Path, default=Path("speed.png"))
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    compile_as_pip_would()
    with tempfile.TemporaryDirectory() as folder:
        board = Scoreboard(options.clients, options.repeats, Path(folder))
        for part in options.parts:
            PARTS[part](board)
    board.draw(options.plot)
    return board.missed


if __name__ == "__main__":
    sys.exit(main())
