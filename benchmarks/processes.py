"""The time and memory of a whole process."""

import compileall
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import fairmatch

FAIRMATCH = (sys.executable, "-m", "fairmatch")

# A child's peak memory counts that of whoever started it, so a small process in between starts it.
_STARTER = """
import os, subprocess, sys, time
started = time.perf_counter()
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Usage(NamedTuple):
    seconds: float
    gigabytes: float


def compile_as_pip_would() -> None:
    """An editable install has no bytecode until Python writes it, which the environment may forbid."""
    compileall.compile_dir(Path(fairmatch.__file__).parent, quiet=1)


def measure(*command: object, **environment: str) -> Usage:
    """The time by the clock, and the peak resident memory, of a command that must succeed."""
    words = [sys.executable, "-S", "-c", _STARTER, *map(str, command)]
    ran = subprocess.run(words, capture_output=True, text=True, env=os.environ | environment)
    if ran.returncode:
        sys.exit(f"Failed: {command}\n{ran.stderr}")
    seconds, peak = map(float, ran.stdout.split())
    return Usage(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)
