"""From a day's ledger to its windows and its totals."""

from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.guarantees.data import DELIVERY_WAGE, WINDOW_WAGE, GuaranteesPlatform
from hedgeway.models.couriers.guarantees.simulation.days import GuaranteesDay
from hedgeway.models.couriers.guarantees.simulation.epochs import NEVER, DayLedger
from hedgeway.saa.arrays import Bools, Floats, Ints

UTILISATION_BINS = 20
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Windows:
    """One entry for each activation. Times are minutes.

    `worked` runs to the window's end or the day's, or to the last delivery if that is later. `covered` is the part
    of it that lies in the window. `attained` is the share of the promise that orders alone fulfilled.
    """

    opened: Ints
    finished: Bools
    worked: Floats
    covered: Floats
    busy: Floats
    top_up: Floats
    attained: Floats


def windows_of(platform: GuaranteesPlatform, guarantee: str, ledger: DayLedger) -> Windows:
    """Add up the ledger's trips by window. Without a guarantee, `attained` refers to the utilisation target."""
    terms, trips = platform.terms, ledger.orders[ledger.orders["driver"] != NEVER]
    openers, window = np.unique(trips["opener"], return_inverse=True)
    opened = ledger.orders["matched_at"][openers]
    epochs = np.minimum(len(ledger.scores) - opened, platform.window)
    began = (trips["matched_at"] - opened[window]) * terms.epoch_minutes
    worked = epochs * terms.epoch_minutes
    np.maximum.at(worked, window, began + trips["minutes"])
    covered, inside = (
        np.minimum(worked, terms.window_minutes),
        np.minimum(trips["minutes"], terms.window_minutes - began),
    )

    def summed(values: Floats) -> Floats:
        return np.bincount(window, values, len(openers)).astype(float)

    busy, top_up = summed(inside), summed(trips["top_up"])
    got, due = busy, terms.utilisation_target * covered
    if guarantee == WINDOW_WAGE:
        got, due = summed(trips["pay"] * _share(inside, trips["minutes"])), terms.guaranteed_wage * covered / 60
        top_up = np.maximum(due - got, 0)
    elif guarantee == DELIVERY_WAGE:
        due = terms.guaranteed_wage * summed(trips["minutes"]) / 60
        got = due - top_up
    return Windows(opened, epochs == platform.window, worked, covered, busy, top_up, _share(got, due))


def totals(platform: GuaranteesPlatform, guarantee: str, day: GuaranteesDay, ledger: DayLedger) -> dict[str, Floats]:
    """Sums that can be added over days."""
    terms, orders, windows = platform.terms, ledger.orders, windows_of(platform, guarantee, ledger)
    served, lost = orders["driver"] != NEVER, orders["lost_at"] != NEVER
    missed = windows.finished & (windows.attained < 1 - _ROUNDING)
    revenue, pay, top_ups = day.revenue[served].sum(), orders["pay"].sum(), windows.top_up.sum()
    driving = terms.driving_cost_per_km * (orders["empty_km"].sum() + day.km[served].sum())
    bins = np.minimum((windows.busy / windows.covered + _ROUNDING) * UTILISATION_BINS, UTILISATION_BINS - 1)
    opened = np.cumsum(np.bincount(windows.opened, minlength=len(ledger.scores)))
    sums = {
        "days": 1,
        "windows": len(missed),
        "finished": windows.finished.sum(),
        "met": windows.finished.sum() - missed.sum(),
        "missed": missed.sum(),
        "timed_out": (~windows.finished).sum(),
        "shortfall": (1 - windows.attained[missed]).sum(),
        "busy": windows.busy.sum(),
        "covered": windows.covered.sum(),
        "hours": windows.worked.sum() / 60,
        "drivers": len(ledger.drivers),
        "activated": (ledger.drivers["opener"] != NEVER).sum(),
        "revenue": revenue,
        "pay": pay,
        "top_ups": top_ups,
        "received": pay + top_ups,
        "profit": revenue - pay - top_ups,
        "earnings": pay + top_ups - driving,
        "empty_km": orders["empty_km"].sum(),
        "orders": len(orders),
        "served": served.sum(),
        "lost": lost.sum(),
        "open": (~served & ~lost).sum(),
        "waited": ((orders["matched_at"] - day.placed) * terms.epoch_minutes + orders["minutes"])[served].sum(),
        "score": ledger.scores.sum(),
        "utilisation_counts": np.bincount(bins[windows.finished].astype(int), minlength=UTILISATION_BINS),
        "active": opened - np.concatenate([np.zeros(platform.window), opened])[: len(opened)],
    }
    return {name: np.asarray(value, dtype=float) for name, value in sums.items()}


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.ones(len(whole)), where=whole > 0)
