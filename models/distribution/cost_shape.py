"""What is known of a plan's cost before any scenario is drawn: its long tail, and its jumps."""

import numpy as np

from hedgeway.models.distribution.layout import Layout
from hedgeway.saa.arrays import Bools, Floats
from hedgeway.saa.scenarios.uncertainty import Uncertainty


def oversize_control(layout: Layout, booked: Bools, demand: Uncertainty, volumes: Floats) -> Floats:
    """By scenario, the spot cost of the shipments that are too large for any booked option, less its mean.

    All other shipments are bounded by a capacity, so the cost less this has no long tail.
    """
    largest, control = _by_site(layout, booked, np.maximum, 0.0), np.zeros(len(volumes))
    for sites in layout.lane_sites.T:
        oversize = np.where(volumes > largest[sites], volumes, 0.0) - demand.means_above(largest[sites])
        control += oversize @ layout.spot_rate[sites]
    return control


def largest_jump(layout: Layout, booked: Bools, extremes: Floats) -> float:
    """When a load outgrows its option, sending one of its shipments spot at that end is always enough."""
    sites, (lowest, highest) = layout.lane_sites, extremes[:, :, None]
    smallest, largest = _by_site(layout, booked, np.minimum, np.inf), _by_site(layout, booked, np.maximum, 0.0)
    riding = np.where(lowest <= largest[sites], highest, 0.0)

    def at_sites(by_end: Floats) -> Floats:
        return np.asarray(np.bincount(sites.ravel(), by_end.ravel(), len(smallest)))

    can_outgrow = (at_sites(riding) > smallest) & (at_sites(riding * (highest > lowest)) > 0)
    by_end = (layout.spot_rate * can_outgrow)[sites] * np.minimum(riding, largest[sites])
    # Only a shipment that fills an option on its own outgrows those at both its ends at once.
    alone = (highest > smallest[sites]).all(axis=1)
    return float(np.where(alone, by_end.sum(axis=1), by_end.max(axis=1)).max(initial=0.0))


def _by_site(layout: Layout, booked: Bools, pick: np.ufunc, without_any: float) -> Floats:
    capacities = np.full(len(layout.spot_rate), without_any)
    pick.at(capacities, layout.option_site[booked], layout.capacity[booked])
    return capacities
