"""Time `fairmatch match --out` as a whole process, beside a process that only copies the client file.

python benchmarks/file_to_file.py [--clients N] [--repeats N] [KIND ...]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FAIRMATCH = (sys.executable, "-m", "fairmatch")
COPY = (sys.executable, "-c", "import sys, polars; polars.read_csv(sys.argv[1]).write_csv(sys.argv[2])")


def measure(*command: object) -> tuple[float, float]:
    """Seconds, and peak resident memory in GB, of a command that must succeed."""
    started = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"Failed: {command}")
    return time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def compare(kind: str, clients: int, repeats: int, folder: Path) -> str:
    measure(*FAIRMATCH, "generate", kind, "--clients", clients, "--choices", 10, "--out", folder)
    inputs = folder / "clients.csv", folder / "providers.csv"
    match = (*FAIRMATCH, "match", *inputs, "--seed", "2027", "--out", folder / "run", "--force")
    measure(*match)  # Compiles the kernel, if this is its first use.
    runs = [(*measure(*match), measure(*COPY, inputs[0], folder / "copy.csv")[0]) for _ in range(repeats)]
    measure(*FAIRMATCH, "verify", folder / "run")
    seconds, memory, copy = map(statistics.median, zip(*runs, strict=True))
    return (
        f"| {kind} | {clients:,} | {seconds:.1f} s | {memory:.2f} GB | {copy:.2f} s | {seconds / copy:.1f}× |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=["school", "edge", "priorities"])
    parser.add_argument("--clients", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| market | clients | match | peak memory | Polars copy | ratio |\n" + "| --- " * 6 + "|")
    for kind in options.kinds:
        with tempfile.TemporaryDirectory() as folder:
            print(compare(kind, options.clients, options.repeats, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
