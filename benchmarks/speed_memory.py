"""The targets for calls from Python. A first call, which loads the compiled kernels, is not timed."""

import gc
import random
import statistics
import sys
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from baselines import sort_and_greedy, strict_scores
from scoreboard import Scoreboard, as_dictionaries, require_equal, seconds

import fairmatch as fm

MOST_PEER_CLIENTS = 10_000


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        gc.collect()
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
    return statistics.median(times), answer


def placed(result: fm.Result) -> dict[str, str]:
    return dict(result.assignments.drop_nulls("provider").select("client", "provider").rows())


def in_memory(board: Scoreboard) -> None:
    folder = board.market("school")
    lists, capacities, scores = as_dictionaries(folder)
    market = fm.read(folder / "clients.csv", folder / "providers.csv")
    # The very numbers that the plain pass draws for seed 0.
    draw = random.Random(0).random
    tickets = np.array([int(draw() * 2**53) for _ in lists])
    fm.match(market, tickets=tickets)
    ours, result = timed(lambda: fm.match(market, tickets=tickets), board.repeats)
    plain, expected = timed(lambda: sort_and_greedy(lists, capacities, scores, 0), board.repeats)
    require_equal(placed(result), expected, "the plain pass")
    figures = f"{seconds(ours)} with its check; plain Python {seconds(plain)}"
    board.record("in memory, tickets given: speed-up", figures, plain / ours, "×", least=15)
    title = f"In memory, {board.clients:,} clients"
    board.panels[title] = {"fairmatch, with its check": ours, "plain Python, unchecked": plain}


def against_peers(board: Scoreboard) -> None:
    """The peers are handed each provider's strict order ready-made; fairmatch draws its own tickets."""
    from algmatch import HospitalResidentsProblem
    from matching.games import HospitalResident

    clients = min(board.clients, MOST_PEER_CLIENTS)
    lists, capacities, scores = as_dictionaries(board.market("school", clients))
    strict, orders = strict_scores(scores, "2027"), defaultdict(list)
    for client in sorted(lists, key=strict.__getitem__, reverse=True):
        for provider in lists[client]:
            orders[provider].append(client)

    def numbers(names: list[str]) -> list[int]:
        return [int(name[1:]) for name in names]

    numbered = {
        "residents": dict(zip(numbers(list(lists)), map(numbers, lists.values()), strict=True)),
        "hospitals": {
            int(name[1:]): {"capacity": capacities[name], "preferences": numbers(order)}
            for name, order in orders.items()
        },
    }

    def by_fairmatch() -> fm.Result:
        return fm.match(fm.Market.from_dicts(lists, capacities, scores=scores), seed="2027")

    def by_matching() -> dict[str, str]:
        solved = HospitalResident.create_from_dictionaries(lists, orders, capacities).solve(
            optimal="resident"
        )
        return {client.name: provider.name for provider, held in solved.items() for client in held}

    def by_algmatch() -> dict[str, str]:
        solved = HospitalResidentsProblem(dictionary=numbered).get_stable_matching()["resident_sided"]
        return {f"c{client[1:]}": f"p{provider[1:]}" for client, provider in solved.items() if provider}

    by_fairmatch()
    ours, result = timed(by_fairmatch, 3 * board.repeats)
    times = board.panels[f"From dictionaries, {clients:,} clients"] = {"fairmatch, with its check": ours}
    # `matching` copies its players recursively.
    sys.setrecursionlimit(10**6)
    threading.stack_size(512 << 20)
    for name, solve in (("algmatch", by_algmatch), ("matching", by_matching)):
        with ThreadPoolExecutor(1) as pool, warnings.catch_warnings(action="ignore"):
            times[name], answer = pool.submit(timed, solve, 1).result()
        require_equal(placed(result), answer, name)
        figures = f"{seconds(ours)}; `{name}` {seconds(times[name])}"
        board.record(
            f"from dictionaries, {clients:,} clients: speed-up", figures, times[name] / ours, "×", least=300
        )
    threading.stack_size(0)
