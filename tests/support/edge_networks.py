"""Networks in other units, and on the edge of fitting."""

from dataclasses import replace

import numpy as np

from hedgeway.saa import ScenarioList
from support.networks import random_network


def in_units(network, money=1.0, volume=1.0):
    def sites(own):
        rate = money / volume
        return tuple(replace(s, spot_rate=s.spot_rate * rate, holding_cost=s.holding_cost * rate) for s in own)

    def options(own):
        return tuple(replace(o, capacity=o.capacity * volume, cost=o.cost * money) for o in own)

    whole = network.demand.whole()
    return replace(
        network,
        suppliers=sites(network.suppliers),
        customers=sites(network.customers),
        inbound=options(network.inbound),
        outbound=options(network.outbound),
        demand=ScenarioList.from_table(network.lanes, whole.values * volume, whole.weights),
    )


def near_ties(seed, distances):
    """Each capacity lies a relative distance above or below some sum of its site's loads."""
    rng = np.random.default_rng(seed)
    network = random_network(
        seed, suppliers=int(rng.integers(1, 3)), customers=3, most_options=1 + seed % 2, scenarios=2
    )
    values = rng.uniform(1, 9, (2, len(network.lanes))) if seed % 3 else rng.integers(1, 4, (2, len(network.lanes))) / 3

    def on_edge(option):
        loads = values[rng.integers(2), [option.site in lane for lane in network.lanes]]
        total = rng.permutation(loads)[: rng.integers(min(2, len(loads)), len(loads) + 1)].sum()
        capacity = total * (1 + rng.choice([-1, -1, 1]) * rng.choice(distances))
        return replace(option, capacity=capacity, cost=capacity * rng.uniform(0.1, 1.5))

    inbound, outbound = (tuple(map(on_edge, side)) for side in (network.inbound, network.outbound))
    return replace(network, inbound=inbound, outbound=outbound, demand=ScenarioList.from_table(network.lanes, values))
