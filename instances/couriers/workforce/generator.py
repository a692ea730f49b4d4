"""The paper's parameters on a made-up city."""

from typing import Any

import numpy as np

from hedgeway.instances.couriers.workforce.schema import MOST_REGIONS
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.schema import Draft, Generator
from hedgeway.saa.scenarios.sampling import random_stream

_CELL_KM, _ORDERS_A_REGION = 2.0, 60
_SMALL = {"gig_workers": 9, "occasional_drivers": 0, "gig_joining": 0.3, "gig_limit": 400}
CASES: dict[str, dict[str, Any]] = {
    # Section 4.2: demand reaches 3,000 in the last of the periods 0 to 26.
    "base": {
        "demand": round(3000 / 1.006**26, 2),
        "demand_growth": 0.006,
        "gig_workers": 500,
        "occasional_drivers": 500,
    },
    # Section 5.1 and appendix G, which give no limit on the crowd.
    "constant": _SMALL | {"demand": 150},
    "growth": _SMALL | {"demand": round(150 / 1.003**26, 2), "demand_growth": 0.003},
    "peak": _SMALL | {"demand": 150, "peak_height": 0.5},
}


def generate(case: str = "base", regions: int = 18, seed: int = 0) -> Draft:
    """Shops crowd the centre, and most orders go to a nearby cell."""
    rng = random_stream(seed, "workforce city")
    cells = np.argwhere(np.ones((13, 13))) - 6
    cells = cells[np.argsort(np.linalg.norm(cells + rng.normal(0, 0.25, cells.shape), axis=1))[:regions]]
    cells = cells[np.lexsort(cells.T)]
    spots = cells - cells.min(axis=0)
    names = [f"{chr(ord('A') + east)}{north + 1}" for east, north in spots]
    appeal = np.exp(-np.linalg.norm(cells, axis=1) * 4 / regions**0.5) * rng.lognormal(0, 0.5, regions)
    nearness = np.exp(-1.2 * ((cells[:, None] - cells) ** 2).sum(axis=-1) ** 0.75) * rng.lognormal(0, 0.5, regions)
    orders = rng.multinomial(_ORDERS_A_REGION, nearness / nearness.sum(axis=1, keepdims=True))
    # Section 4.1 draws the occasional drivers' origins and destinations at random.
    starts, onward = rng.random(regions), rng.random((regions, regions))
    sheets: dict[str, list[dict[str, Any]]] = {
        "Regions": [
            {
                "region": name,
                "x": _CELL_KM * east,
                "y": _CELL_KM * north,
                "request_share": share,
                "occasional_share": own,
            }
            for name, (east, north), share, own in zip(
                names, spots.tolist(), _shares(appeal), _shares(starts), strict=True
            )
        ],
        "Routes": [
            {"origin": origin, "destination": destination, "request_share": share, "occasional_share": own}
            for origin, requests, drivers in zip(names, orders, onward, strict=True)
            for destination, share, own in zip(names, _shares(requests), _shares(drivers), strict=True)
        ],
    }
    about = (
        f"The {case} case of Luy, Hiermann and Schiffer, on a made-up city of {regions} regions. A period is two "
        "weeks, with one peak hour a day."
    )
    return Draft(CASES[case] | {"window_hours": 14}, sheets, about)


def _shares(weights: Any) -> list[float]:
    """To four decimals, and summing to one."""
    return (np.diff(np.round(1e4 * np.cumsum(weights) / weights.sum()), prepend=0) / 1e4).tolist()


GENERATOR = Generator(
    options=(
        Field(
            "case",
            "choice",
            "The paper's base case, or one of its three small cases, which the method exact can solve.",
            default="base",
            choices=tuple(CASES),
        ),
        Field("regions", "whole", "The size of the city.", default=18, low=1, high=MOST_REGIONS),
        Field("seed", "whole", "Fixes the city.", default=0),
    ),
    make=generate,
)
