"""Dask clusters for the tests: started by Dask's own commands, on loopback, and watched for other sockets."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

import fairmatch

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
# Every Python process that has this on its path notes each address it uses, and is stopped short of any
# but loopback.
_WATCH = """
import sys

def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        with open({log!r}, "a") as log:
            print(event, repr(arguments[1][0]), file=log)
        if arguments[1][0] != "127.0.0.1":
            raise PermissionError("not loopback")

sys.addaudithook(watch)
"""


@dataclass
class Watch:
    folder: Path

    def __post_init__(self):
        (self.folder / "sitecustomize.py").write_text(_WATCH.format(log=str(self.folder / "sockets")))

    def environment(self, **more):
        path = os.pathsep.join([str(self.folder), str(Path(fairmatch.__file__).parents[1])])
        return os.environ | {"PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(self.folder)} | more

    def sockets(self):
        return set((self.folder / "sockets").read_text().splitlines())


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


@dataclass
class Cluster:
    address: str
    scheduler: subprocess.Popen


@contextmanager
def separate_cluster(folder, environment, worker_options, protocol="tcp"):
    """`dask scheduler`, and one `dask worker` command."""
    started = []

    def start(*words):
        with (folder / f"{words[0]}.log").open("wb") as log:
            command = [sys.executable, "-m", "dask", *words, *LOOPBACK, "--protocol", protocol]
            started.append(subprocess.Popen(command, env=environment, stdout=log, stderr=log))

    def address():
        with suppress(OSError, ValueError):
            return json.loads((folder / "scheduler.json").read_text())["address"]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", folder / "scheduler.json")
        start("worker", eventually(address), "--nthreads", "1", *worker_options)
        yield Cluster(eventually(address), started[0])
    finally:
        for process in reversed(started):
            children = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
            process.kill()
            process.wait()
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()
