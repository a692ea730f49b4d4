"""The past's variation around a forecast, which the user gives by lane or in total."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hedgeway.instances.workbook.names import listed
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.distribution.network.data import Shipment
from hedgeway.models.history.drift_tests import steady_stretches
from hedgeway.models.history.periods import period_label, period_number
from hedgeway.saa.arrays import Bools, Floats

Lane = tuple[str, str]
Forecast = float | Mapping[Lane, float]
"""The mean volume of a period, in total or by lane."""

_FEWEST_ACTIVE, _MOST_GROWTH, _MOST_DRIFT = 4, 2, 20


@dataclass(frozen=True)
class Rescaled:
    shipments: tuple[Shipment, ...]
    volumes: Floats
    borrowed: Mapping[Lane, Lane]
    """For each lane with too few orders, the lane whose variation it took."""


def read_forecasts(workbook: Workbook, period: str, active: Sequence[Lane]) -> dict[int | None, Forecast]:
    """By the number of the period that each is for. One without a date is under None. `active` lanes ship lately."""
    table, by, total = workbook["Forecast"], workbook.settings["forecast_by"], workbook.settings["forecast_total"]
    if by == "total" and not table.rows:
        workbook.setting_fault(
            "forecast_by", "the sheet Forecast has no rows. Add it, with the columns supplier, customer and quantity."
        )
    if by == "none" or not table.rows:
        return {} if total is None else {None: total}
    if total is not None:
        workbook.setting_fault(
            "forecast_total",
            "the sheet Forecast gives a forecast too. Leave forecast_total blank, or set forecast_by to none.",
        )
    if (label := table.periods.get("date", period)) != period:
        table.fault(
            None, "date", f"the dates are {label}s, and a forecast is for one {period}. Give a row for each {period}."
        )
    found: dict[int | None, dict[Lane, float]] = defaultdict(dict)
    partial: dict[int | None, list[Lane]] = defaultdict(list)
    for row in table:
        number = None if row["date"] is None else period_number(row["date"].date(), period)
        lane = row["supplier"], row["customer"]
        if by == "lane" and None in lane:
            blank = "supplier" if lane[0] is None else "customer"
            table.fault(row, blank, f"a forecast by lane needs a {blank}. Give one, or set forecast_by to total.")
        elif lane in found[number]:
            when = "without a date" if number is None else f"for the {period} of {period_label(number, period)}"
            table.fault(row, "quantity", f"an earlier row gives the same forecast {when}. Join the two rows.")
        elif by == "total" and _overlaps(lane, found[number], partial[number]):
            table.fault(row, "quantity", "a total stands beside its parts, and would count twice. Keep one of them.")
        found[number][lane] = row["quantity"]
        partial[number] += [lane] * (None in lane)
    for lanes in found.values() if by == "total" else ():
        if left := [" to ".join(lane) for lane in active if not _overlaps(lane, lanes, lanes)]:
            workbook.setting_warning(
                "forecast_by",
                f"the rows of Forecast are summed into a total for all lanes, but none of them covers {listed(left)}. "
                "Add those, or set forecast_by to lane.",
            )
            break
    return {number: lanes if by == "lane" else math.fsum(lanes.values()) for number, lanes in found.items()}


def _overlaps(lane: Lane, earlier: Iterable[Lane], partial: Iterable[Lane]) -> bool:
    """A blank stands for every supplier or customer. `partial` are the earlier rows that have one."""
    return any(
        all(ours is None or theirs in (None, ours) for ours, theirs in zip(lane, other, strict=True))
        for other in (earlier if None in lane else partial)
    )


def variation(volumes: Floats) -> tuple[Floats, Bools]:
    """Each period as a multiple of the level of its time, and whether it says anything about variation.

    Drift would otherwise count as chance. A stretch with hardly any orders says nothing: divided by its own mean, one
    stray order would become a flood.
    """
    totals = volumes.sum(axis=1)
    levels, activity = np.ones(len(totals)), np.zeros(len(totals))
    for stretch in steady_stretches(totals):
        levels[stretch], activity[stretch] = totals[stretch].mean() or 1.0, (totals[stretch] > 0).mean()
    return volumes / levels[:, None], activity >= activity.max() / 2


def without_growth(volumes: Floats, groups: Iterable[Sequence[int]], year: int) -> Floats:
    """Each group of shipments at its latest level throughout. The level is a whole year's mean, so seasons stay."""
    volumes, places = volumes.copy(), np.arange(len(volumes)) - (year - 1) / 2
    for group in groups if len(volumes) > year else ():
        means = np.convolve(volumes[:, group].sum(axis=1), np.full(year, 1 / year), "valid")
        # A lane that began or ended has no level to speak of.
        if means.min() > means.max() / _MOST_DRIFT:
            logs, last = np.log(means), len(means) - 1
            beyond = places - places.clip(0, last)
            levels = np.interp(places, np.arange(len(logs)), logs) + beyond * (logs[-1] - logs[0]) / max(last, year / 2)
            volumes[:, group] *= np.exp(levels[-1] - levels)[:, None]
    return volumes


def around_lanes(
    forecast: Mapping[Lane, float], shipments: Sequence[Shipment], volumes: Floats, cycle: float | None
) -> Rescaled:
    """A lane that is not listed stays as it was. `volumes` has some orders."""
    places: dict[Lane, list[int]] = defaultdict(list)
    for place in np.flatnonzero(volumes.any(axis=0)).tolist():
        places[shipments[place][:2]].append(place)
    means = {lane: volumes[:, own].sum() / len(volumes) for lane, own in places.items()}
    busy = {lane: np.count_nonzero(volumes[:, own].any(axis=1)) >= _FEWEST_ACTIVE for lane, own in places.items()}
    lenders = {lane: mean for lane, mean in means.items() if busy[lane]} or means
    columns, borrowed = dict(zip(shipments, volumes.T, strict=True)), {}
    for lane, mean in forecast.items():
        if lane not in places and not mean:
            continue
        # A first order or two, blown up to the forecast, would put a year's volume in one period.
        has_own = lane in lenders or mean <= _MOST_GROWTH * means.get(lane, 0.0)
        source = lane if has_own else _most_alike(lane, mean, lenders)
        columns |= {shipments[place]: np.zeros(len(volumes)) for place in places.get(lane, ())}
        multiples, telling = variation(volumes[:, places[source]])
        # Before a lane began and after it ended, its other periods stand in, in turn.
        multiples[~telling] = multiples[np.resize(np.flatnonzero(telling), np.count_nonzero(~telling))]
        multiples *= mean * len(multiples) / multiples.sum()
        for place, column in zip(places[source], multiples.T, strict=True):
            if source == lane:
                columns[shipments[place]] = column
            else:
                borrowed[lane], shipment = source, Shipment(*lane, _start_of_day(shipments[place].ready, cycle))
                columns[shipment] = columns.get(shipment, 0.0) + column
    return Rescaled(tuple(columns), np.column_stack(list(columns.values())), borrowed)


def _most_alike(lane: Lane, mean: float, means: Mapping[Lane, float]) -> Lane:
    """In size, and of the same supplier if it has any. The total would not do: it varies less than a lane."""
    return min(means, key=lambda other: (other[0] != lane[0], abs(math.log(means[other] / mean)), other))


def _start_of_day(ready: float | None, cycle: float | None) -> float | None:
    """Another lane's time of day says little, and in a backtest a later order may have set it."""
    return None if ready is None or cycle is None else math.floor(ready * 7 / cycle + 1e-9) * cycle / 7
