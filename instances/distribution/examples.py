"""Example workbooks. All names and figures in them are made up."""

import datetime
from dataclasses import replace
from typing import Any

from hedgeway.instances.distribution.generator import generate
from hedgeway.instances.schema import Draft
from hedgeway.saa.scenarios.sampling import random_stream

_SUPPLIERS = ("Porto", "Valencia", "Bilbao", "Lyon", "Turin")
_CUSTOMERS = ("Hamburg", "Berlin", "Kraków", "Prague", "Malmö", "Vienna", "Gdańsk", "Leipzig")
_SPEEDS = ("early", "midweek", "late")
_WEEKS = 60


def distribution() -> Draft:
    draft = generate(
        suppliers=len(_SUPPLIERS), customers=len(_CUSTOMERS), lanes=24, setting="C", seed=4, variation=0.15
    )
    names = {
        f"{letter}{number:02}": name
        for letter, sites in (("S", _SUPPLIERS), ("C", _CUSTOMERS))
        for number, name in enumerate(sites, 1)
    }
    names |= {f"O{3 * speed + size + 1}": f"{_SPEEDS[speed]} {'SML'[size]}" for speed in range(3) for size in range(3)}
    sheets = {
        sheet: [{column: names.get(value, value) for column, value in row.items()} for row in rows]
        for sheet, rows in draft.sheets.items()
    }
    return Draft(
        {},
        sheets,
        "Five suppliers and eight customers, each with three times and three sizes of transport. The figures "
        "are made up.",
    )


def distribution_history() -> Draft:
    """The same network, with an order export in place of distributions."""
    draft, rng = distribution(), random_stream(0, "example history")
    orders: list[dict[str, Any]] = []
    for week in range(_WEEKS):
        level = rng.lognormal(0, 0.1)
        for lane in draft.sheets["Demand"]:
            total = level * lane["mean"] * rng.lognormal(0, 0.12)
            for share in rng.dirichlet([4] * int(rng.integers(1, 3))):
                date = datetime.date(2025, 1, 6) + datetime.timedelta(weeks=week, days=int(rng.integers(5)))
                orders.append(
                    {
                        "date": date,
                        "supplier": lane["supplier"],
                        "customer": lane["customer"],
                        "quantity": round(total * share),
                    }
                )
    sheets = {name: rows for name, rows in draft.sheets.items() if name != "Demand"}
    return replace(
        draft,
        about=f"The network of the example distribution, with {_WEEKS} weeks of orders. The figures are made up.",
        settings={"period": "week", "holdout_periods": 8},
        sheets=sheets | {"History": sorted(orders, key=lambda order: order["date"])},
    )
