"""What a user would write in plain Python, as a yardstick for the benchmarks."""

import random
from collections.abc import Mapping, Sequence
from hashlib import sha256


def sort_and_greedy(
    lists: Mapping[str, Sequence[str]], capacities: Mapping[str, int], scores: Mapping[str, float], seed: int
) -> dict[str, str]:
    """One lottery: sort by score and a random ticket, then give each client its best choice with room."""
    ticket = random.Random(seed).random
    room = dict(capacities)
    placed = {}
    for client in sorted(lists, key=lambda client: (-scores[client], ticket())):
        for provider in lists[client]:
            if room[provider]:
                room[provider] -= 1
                placed[client] = provider
                break
    return placed


def strict_scores(scores: Mapping[str, int], seed: str) -> dict[str, int]:
    """Whole scores with the public lottery folded in below them, so that no two tie."""
    return {
        client: (score << 64) - int.from_bytes(sha256(f"{seed}:{client}".encode()).digest()[:8])
        for client, score in scores.items()
    }
