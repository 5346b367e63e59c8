"""Markets as the engines see them, for the tests of the protocols."""

import numpy as np

from fairmatch.model.lottery import hash_tickets


def instance_of(small):
    return small.market()._instance.under(classes=None, per_pair=small.per_pair)


def tickets_of(market, seed="2027"):
    return hash_tickets(seed, market.clients.texts)


def same_allocation(first, second):
    return np.array_equal(first.edges, second.edges) and np.array_equal(first.units, second.units)
