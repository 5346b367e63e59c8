"""Markets whose number of clients, number of classes and number of rivals can each be set alone."""

import numpy as np


def bounded_arrays(clients: int, classes: int, choices: int, group: int) -> tuple[np.ndarray, ...]:
    """Lists, capacities for about nine in ten, and scores, with D at most `choices` × (`group` − 1).

    In each of `choices` layers of providers, every class is dealt out at random, `group` to a provider.
    """
    random = np.random.default_rng(0)
    scores, positions = np.arange(clients) % classes, np.arange(clients) // classes
    per_layer = positions[-1] // group + 1
    lists = np.empty((clients, choices), np.int32)
    for layer in range(choices):
        for members in (np.arange(first, clients, classes) for first in range(classes)):
            lists[members, layer] = layer * per_layer + random.permutation(positions[members]) // group
    providers = choices * per_layer
    capacities = np.bincount(random.permutation(max(clients * 9 // 10, providers)) % providers)
    return random.permuted(lists, axis=1), capacities, scores
