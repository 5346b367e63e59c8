"""The proposal protocols against the one-pass engine, and the rules that make them distributed."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import instance_of, same_allocation, tickets_of
from reference import any_market, markets

from fairmatch.engines import congest, local
from fairmatch.protocols.sequence import Plan, run_protocols
from fairmatch.protocols.shard import advance


@pytest.mark.usefixtures("both_forms")
@pytest.mark.parametrize("kind", ["seats", "loads", "own"])
@settings(max_examples=40)
@given(data=st.data(), shards=st.sampled_from([1, 2, 3, 1000]))
def test_proposals_equal_the_local_engine_at_any_number_of_shards(kind, data, shards):
    market = instance_of(data.draw(markets(kind, most_clients=20, most_providers=5)))
    tickets = tickets_of(market)
    settled = congest.settle(market, tickets, Plan(), shards)
    assert same_allocation(settled.allocation, local.allocate(market, tickets))
    assert settled.cost == congest.settle(market, tickets, Plan()).cost


class Suspicious(congest.InProcess):
    """Pickles all that a cluster would, runs each step twice, and counts the messages on each link."""

    def step(self, action):
        action = pickle.loads(pickle.dumps(action))
        for index, shard in enumerate(self.shards):
            before = pickle.dumps(shard), pickle.dumps(self._in_transit)
            advance(shard.fork(), action, self._in_transit.get(index, {}))
            assert before == (pickle.dumps(shard), pickle.dumps(self._in_transit))
        self.shards = pickle.loads(pickle.dumps(self.shards))
        reports = super().step(action)
        for parcels in self._in_transit.values():
            links = [each.to for each in parcels.values() if not each.wiring]
            assert not links or len(set(np.concatenate(links))) == sum(map(len, links))
        return reports


@settings(max_examples=20)
@given(any_market())
def test_shards_pickle_and_fork_and_send_one_message_a_link(small):
    market = instance_of(small)
    tickets = tickets_of(market)
    cost = run_protocols(Suspicious(congest.split(market, tickets, 3)), Plan())
    assert cost == congest.settle(market, tickets, Plan()).cost
