"""A network's main sizes side by side, where a wrong unit or a lost lane shows at a glance."""

import numpy as np

from hedgeway.instances.workbook.model_format import figure
from hedgeway.models.distribution.network.data import Network

_LANES_NAMED = 3


def proportions(network: Network, unit: str) -> dict[str, str]:
    mean, whole = network.demand.mean(), network.demand.whole()
    if not mean.any():
        return {}
    by_lane = dict.fromkeys(network.lanes, 0.0)
    for shipment, volume in zip(network.shipments, mean, strict=True):
        by_lane[shipment.supplier, shipment.customer] += volume
    largest = sorted(by_lane, key=lambda lane: -by_lane[lane])[:_LANES_NAMED]
    sizes = mean if whole is None else whole.values
    typical = [f"shipment {_sized(sizes[sizes > 0], unit)}"]
    if capacities := [option.capacity for option in network.options if option.most and option.capacity]:
        typical.append(f"vehicle {_sized(np.array(capacities), unit)}")
    return {
        "Largest lanes": "; ".join(
            f"{' to '.join(lane)} {figure(by_lane[lane])} ({by_lane[lane] / mean.sum():.0%})" for lane in largest
        ),
        "Typical": "; ".join(typical),
    }


def _sized(sizes: np.ndarray, unit: str) -> str:
    """The median, and the largest."""
    median, most = (figure(float(size), int(size < 100 and size % 1 > 0)) for size in (np.median(sizes), sizes.max()))
    return f"{median} {unit}" + (f", up to {most}" if most != median else "")
