"""Rescale a history so that it varies around a forecast, which is given by lane or in total."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hedgeway.models.distribution.formulation.network import Shipment
from hedgeway.models.history.drift_tests import steady_stretches
from hedgeway.models.history.order_history import Lane, OrderHistory
from hedgeway.models.history.periods import PERIODS_A_YEAR
from hedgeway.saa.arrays import Bools, Floats

Forecast = float | Mapping[Lane, float]
"""The mean volume of a period, in total or by lane."""
Forecasts = Mapping[int | None, Forecast]
"""By the number of the period that each is for. One without a date is under None."""

# A lane with orders in fewer periods than this borrows its variation, if it is forecast to grow more than this.
_FEWEST_ACTIVE_PERIODS, _MOST_GROWTH = 4, 2
# A level that moves by more than this factor belongs to a lane that began or ended.
_MOST_DRIFT = 20


def around_total(history: OrderHistory, total: float) -> OrderHistory:
    """Leaves out the stretches that have hardly any orders."""
    multiples, informative = _multiples_of_level(history.volumes)
    return replace(history, volumes=multiples * total).only(np.flatnonzero(informative))


def around_lanes(
    history: OrderHistory, forecast: Mapping[Lane, float], cycle: float | None
) -> tuple[OrderHistory, dict[Lane, Lane]]:
    """Also returns, for each lane with too few orders, the lane whose variation it borrowed.

    A lane that is not listed stays as it was, and new lanes come last. The history must have some orders.
    """
    shipments, volumes, active = history.shipments, history.volumes, history.active_lanes()
    means = {lane: volumes[:, own].sum() / len(volumes) for lane, own in active.items()}
    busy = (lane for lane, own in active.items() if volumes[:, own].any(axis=1).sum() >= _FEWEST_ACTIVE_PERIODS)
    lenders = {lane: means[lane] for lane in busy} or means
    columns, borrowed = dict(zip(shipments, volumes.T, strict=True)), {}
    for lane, mean in forecast.items():
        if lane not in active and not mean:
            continue
        # A first order or two, blown up to the forecast, would put a year's volume in one period.
        has_own = lane in lenders or mean <= _MOST_GROWTH * means.get(lane, 0.0)
        source = lane if has_own else _most_alike(lane, mean, lenders)
        columns |= {shipments[place]: np.zeros(len(volumes)) for place in active.get(lane, ())}
        multiples, informative = _multiples_of_level(volumes[:, active[source]])
        # Before a lane began and after it ended, its other periods stand in, in turn.
        multiples[~informative] = multiples[np.resize(np.flatnonzero(informative), np.count_nonzero(~informative))]
        multiples *= mean * len(multiples) / multiples.sum()
        for place, column in zip(active[source], multiples.T, strict=True):
            if source == lane:
                columns[shipments[place]] = column
            else:
                borrowed[lane], shipment = source, Shipment(*lane, _start_of_day(shipments[place].ready, cycle))
                columns[shipment] = columns.get(shipment, 0.0) + column
    return replace(history, shipments=tuple(columns), volumes=np.column_stack(list(columns.values()))), borrowed


def without_growth(history: OrderHistory, forecast: Forecast) -> OrderHistory:
    """Brings all that is forecast to its latest level. The level is a whole year's mean, so the seasons stay."""
    year, volumes = round(PERIODS_A_YEAR[history.period]), history.volumes.copy()
    places = np.arange(len(volumes)) - (year - 1) / 2
    for group in _columns_by_figure(history, forecast) if len(volumes) > year else ():
        means = np.convolve(volumes[:, group].sum(axis=1), np.full(year, 1 / year), "valid")
        if means.min() > means.max() / _MOST_DRIFT:
            logs, last = np.log(means), len(means) - 1
            beyond = places - places.clip(0, last)
            levels = np.interp(places, np.arange(len(logs)), logs) + beyond * (logs[-1] - logs[0]) / max(last, year / 2)
            volumes[:, group] *= np.exp(levels[-1] - levels)[:, None]
    return replace(history, volumes=volumes)


def _columns_by_figure(history: OrderHistory, forecast: Forecast) -> list[list[int]]:
    """For each figure of the forecast, the shipments that it is for."""
    if not isinstance(forecast, Mapping):
        return [list(range(len(history.shipments)))]
    return [columns for lane, columns in history.active_lanes().items() if lane in forecast]


def _multiples_of_level(volumes: Floats) -> tuple[Floats, Bools]:
    """Each period as a multiple of the level of its time, and whether the period tells anything about variation.

    Dividing by the level keeps drift from counting as chance. A stretch with hardly any orders tells nothing: divided
    by its own mean, one stray order would become a flood.
    """
    totals = volumes.sum(axis=1)
    levels, activity = np.ones(len(totals)), np.zeros(len(totals))
    for stretch in steady_stretches(totals):
        levels[stretch], activity[stretch] = totals[stretch].mean() or 1.0, (totals[stretch] > 0).mean()
    return volumes / levels[:, None], activity >= activity.max() / 2


def _most_alike(lane: Lane, mean: float, means: Mapping[Lane, float]) -> Lane:
    """The lane nearest in size, of the same supplier if it has any. The total would vary too little to stand in."""
    return min(means, key=lambda other: (other[0] != lane[0], abs(math.log(means[other] / mean)), other))


def _start_of_day(ready: float | None, cycle: float | None) -> float | None:
    """Only the day is borrowed. Another lane's time of day says little, and a later order may have set it."""
    return None if ready is None or cycle is None else math.floor(ready * 7 / cycle + 1e-9) * cycle / 7
