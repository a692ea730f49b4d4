"""Small hybrid workbooks as plain rows."""

import hedgeway
from support.workbooks import write_sheets

_ONE_HOUR = {
    "Periods": [["period", "start", "end"], ["noon", 12, 13]],
    "Shifts": [["shift", "start", "end", "premium", "most_couriers"], ["noon", 12, 13]],
}
RATES = ["period", "rate", "distribution", "mean", "sd", "zone"]

REGION = _ONE_HOUR | {
    "Settings": [["setting", "value"], ["model", "hybrid-region"], ["wage", 25]],
    "Orders": [["travel_time", "lead_time", "weight"], *([minutes] for minutes in range(1, 21))],
    "Rates": [RATES, ["noon", "orders", "fixed", 2], ["noon", "couriers", "fixed", 3]],
}

NETWORK = _ONE_HOUR | {
    "Settings": [["setting", "value"], ["model", "hybrid-network"], ["wage", 12]],
    "Zones": [["zone", "x", "y", "courier_weight"], ["a", 0, 0], ["b", 3, 0], ["<b>c</b>", 0, 4]],
    "Orders": [["origin", "destination", "lead_time", "weight", "period"], ["a", "b", 2, 3], ["b", "<b>c</b>", 1, 1]],
    "Lateness": [["steps_late", "penalty"], [1, 2], [2, 5]],
    "Rates": [RATES, ["noon", "orders", "fixed", 2], ["noon", "couriers", "fixed", 1.5]],
}


def book(folder, base, **sheets):
    """A sheet given as None is left out."""
    return write_sheets(folder / "book.xlsx", {name: rows for name, rows in (base | sheets).items() if rows})


def solved(path, settings=None, **options):
    return hedgeway.solve(hedgeway.load(path, settings), workers=1, **options)
