"""Small cities for the heatmap tests."""

import numpy as np

from hedgeway.models.couriers.heatmap.data import City, Demand, Planning, Response
from hedgeway.models.couriers.heatmap.horizon import look_ahead
from hedgeway.models.couriers.heatmap.simulation import draw_day

# Equations (B.5) to (B.7) of the thesis, typed apart from the reader's copy.
FIXED = Response(np.array([[0, 0.55, 0.9], [0, 0.1, 0.4], [0, 0, 0.2]]), np.zeros((3, 3)), np.zeros(3))
OPEN = Response(
    np.array([[0, 0.3, 0.5], [0, 0.1, 0.3], [0, 0, 0.1]]),
    np.array([[0.9, 0.6, 0.4], [0.5, 0.4, 0.3], [0.2, 0.2, 0.2]]),
    np.array([0, 0.3, 0.5]),
)


def random_city(seed, size=4, open_fleet=False, epochs=8, orders=12, look_ahead=3, **changes):
    """Lopsided demand, one-way links and trips of one or two epochs."""
    rng = np.random.default_rng(seed)
    travel = rng.choice([1, 1, 2], (size, size))
    mean = rng.gamma(1, 1, (size, size)) * rng.gamma(1, 1, (size, 1))
    parts = {
        "zones": tuple("abcdefghijklmnop"[:size]),
        "positions": rng.random((size, 2)),
        "travel": travel,
        "neighbours": (travel == 1) & ~np.eye(size, dtype=bool),
        "demand": Demand(mean.ravel() * orders / mean.sum(), rng.choice([0, 0.3], size * size), np.ones(epochs)),
        "response": OPEN if open_fleet else FIXED,
        "drivers": round(1.2 * orders),
        "offline_drivers": 3 * open_fleet,
        "open_fleet": open_fleet,
        "window": 3,
        "planning": Planning(look_ahead),
    }
    return City(**parts | changes)


def random_response(rng, levels, open_fleet):
    """Coarse figures, so that ties and zeros occur. Heat need not attract."""
    move = rng.choice([0, 0.1, 0.3, 0.6], (levels, levels))
    return Response(move, rng.choice([0, 0.2, 0.4], move.shape) * open_fleet, rng.choice([0, 0.3, 0.7], levels))


def first_horizon(city, scenarios=2, seed=0):
    return look_ahead(city, draw_day(city, seed, 0).start, scenarios, np.random.default_rng(seed))
