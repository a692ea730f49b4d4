"""Made-up meal orders, for the examples that come with a log."""

import datetime
from typing import Any

import numpy as np

_KITCHENS = 12


class Kitchens:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng, self.places = rng, rng.normal(0, 1.5, (_KITCHENS, 2)).round(2)

    def rows(self) -> list[dict[str, Any]]:
        return [{"pickup": f"K{number:02}", "x": x, "y": y} for number, (x, y) in enumerate(self.places.tolist(), 1)]

    def orders(self, opening: datetime.datetime, minutes: float, expected: float) -> list[dict[str, Any]]:
        """The orders of one mealtime. They peak halfway through it."""
        rng, orders = self.rng, []
        for minute in np.sort(np.floor(minutes * rng.beta(2, 2, rng.poisson(expected)))):
            kitchen, placed = rng.integers(_KITCHENS), opening + datetime.timedelta(minutes=minute)
            # Adding zero keeps -0 out of the workbook.
            x, y = ((self.places[kitchen] + rng.normal(0, 2, 2)).round(2) + 0.0).tolist()
            ready = placed + datetime.timedelta(minutes=int(rng.integers(5, 16)))
            orders.append({"time": placed, "x": x, "y": y, "pickup": f"K{kitchen + 1:02}", "ready": ready})
        return orders
