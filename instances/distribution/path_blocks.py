"""The paths of any list of shipments, a block at a time, so that reading a large network takes little memory."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hedgeway.models.distribution.formulation.network import Network, Shipment
from hedgeway.models.distribution.formulation.paths import Paths
from hedgeway.saa.scenarios.uncertainty import ScenarioList

PATHS_A_BLOCK = 2_000_000


def path_blocks(network: Network, shipments: Sequence[Shipment]) -> Iterator[tuple[slice, Paths]]:
    """The network's own demand and prices are not used."""
    inbound, outbound = (
        1 + max(Counter(option.site for option in options).values(), default=0)
        for options in (network.inbound, network.outbound)
    )
    size = max(PATHS_A_BLOCK // (inbound * outbound), 1)
    for start in range(0, len(shipments), size):
        block = shipments[start : start + size]
        demand = ScenarioList.from_table(block, np.zeros((1, len(block))))
        yield slice(start, start + len(block)), Paths(replace(network, demand=demand))
