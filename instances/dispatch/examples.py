"""Example workbooks."""

import datetime
from dataclasses import asdict
from typing import Any

import numpy as np

from hedgeway.instances.dispatch.reader import STRESSES
from hedgeway.instances.schema import Draft
from hedgeway.saa.scenarios.sampling import random_stream

_MARKET = {"base_preference": -11.5, "expiry_penalty": 50}
_KITCHENS = 12


def dispatch() -> Draft:
    settings = {"order_rate": 3, "courier_rate": 2, "wage": 30, "speed": 60, "minutes": 2000, "warm_up": 200} | _MARKET
    about = "Section 7 of the working paper on hybrid delivery systems, with a kilometre for its unit of distance."
    return Draft(settings, {"Stress": [asdict(stress) for stress in STRESSES]}, about)


def dispatch_log() -> Draft:
    rng = random_stream(0, "example dispatch log")
    kitchens = rng.normal(0, 1.5, (_KITCHENS, 2)).round(2)
    orders: list[dict[str, Any]] = []
    for day in range(3):
        opening = datetime.datetime(2025, 3, 5 + day, 17)
        for minute in np.sort(np.floor(240 * rng.beta(2, 2, rng.poisson(300)))):
            kitchen, placed = rng.integers(_KITCHENS), opening + datetime.timedelta(minutes=minute)
            x, y = (kitchens[kitchen] + rng.normal(0, 2, 2)).round(2).tolist()
            ready = placed + datetime.timedelta(minutes=int(rng.integers(5, 16)))
            orders.append({"time": placed, "x": x, "y": y, "pickup": f"K{kitchen + 1:02}", "ready": ready})
    pickups = [{"pickup": f"K{number:02}", "x": x, "y": y} for number, (x, y) in enumerate(kitchens.tolist(), 1)]
    settings = {"courier_rate": 0.8, "wage": 18, "speed": 25, "handling_time": 2, "pickup_time": 6, "least_price": 3}
    settings |= _MARKET
    return Draft(settings, {"Pickups": pickups, "Orders": orders}, "Three made-up evenings of meal orders.")
