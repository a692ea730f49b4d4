"""How many requests the crowds get, tabulated, so that training can tell what hiring does to resignations."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.models.couriers.workforce.operations.dispatch import Dispatcher, Operations, unmatched_share
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits

KNOTS = (33, 25, 5)


@dataclass(frozen=True)
class MatchTable:
    """`served` is by fixed, gig and occasional drivers along `axes`, and by crowd. All is for one unit of demand."""

    axes: list[Floats]
    served: Floats

    @property
    def cut_short(self) -> bool:
        return len(self.axes[0]) < KNOTS[0]

    def leaving(self, data: Workforce, demand: float, fleets: Floats) -> list[Floats]:
        """Each crowd's chance of resigning, for each row of `fleets`."""
        served = np.zeros((len(fleets), 2))
        if demand > 0:
            points = np.minimum(fleets / demand, [axis[-1] for axis in self.axes])
            served = demand * RegularGridInterpolator(self.axes, self.served)(points)
        return [
            crowd.leaving(unmatched_share(data, kind, fleets[:, 1 + kind], served[:, kind]))
            for kind, crowd in enumerate(data.crowds)
        ]


def tabulate_matching(operations: Operations, crowds: Floats, limits: Limits) -> MatchTable:
    """`crowds` holds the most gig and occasional drivers for a unit of demand. A time limit thins the table."""
    box, dispatch = np.minimum([np.inf, *crowds], operations.saturation), Dispatcher(operations)
    gig, occasional = (
        np.linspace(0, side, count) if side else np.arange(2.0) for side, count in zip(box[1:], KNOTS[1:], strict=True)
    )
    fixed = np.linspace(0, box[0], KNOTS[0])
    layers: dict[int, Floats] = {}
    # The ends come first and the finest steps last, so that any beginning of this order covers the range.
    for place in sorted(range(len(fixed)), key=lambda place: -np.gcd(place, len(fixed) - 1)):
        if len(layers) >= 2 and limits.expired():
            break
        fleets = np.stack(np.meshgrid(fixed[place], gig, occasional, indexing="ij"), axis=-1).reshape(-1, 3)
        layers[place] = np.column_stack(dispatch(1.0, fleets).crowd_served).reshape(len(gig), len(occasional), 2)
    return MatchTable([fixed[sorted(layers)], gig, occasional], np.array([layers[place] for place in sorted(layers)]))
