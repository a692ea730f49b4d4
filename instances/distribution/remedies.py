"""Scenarios from a past that is not all alike: recent periods, the same season, and a forecast, in that order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hedgeway.instances.distribution.describing import counted
from hedgeway.instances.distribution.forecast import Forecast, Lane, around_lanes, variation
from hedgeway.instances.distribution.history import Past
from hedgeway.instances.distribution.periods import period_label
from hedgeway.instances.format import figure
from hedgeway.models.distribution.data import Shipment
from hedgeway.saa.arrays import Floats, Ints

PERIODS_A_YEAR = {"day": 365.2425, "week": 365.2425 / 7, "month": 12.0}
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class RemedyError(Exception):
    """A setting that leaves nothing to plan on."""

    def __init__(self, setting: str, message: str) -> None:
        super().__init__(message)
        self.setting = setting


@dataclass(frozen=True)
class Remedies:
    recent_periods: int | None = None
    season_window: int | None = None
    same_weekday: bool = False
    forecasts: Mapping[int | None, Forecast] = field(default_factory=dict)


@dataclass(frozen=True)
class Basis:
    """What a plan rests on. `volumes` is by scenario and shipment, before `demand_scale`."""

    period: str
    numbers: Ints
    shipments: tuple[Shipment, ...]
    volumes: Floats
    spot_index: Floats | None
    words: tuple[str, ...] = ()
    """Each remedy that was used."""
    borrowed: Mapping[Lane, Lane] = field(default_factory=dict)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(period_label(number, self.period) for number in self.numbers.tolist())

    def only(self, rows: Ints | slice, *words: str) -> "Basis":
        index = None if self.spot_index is None else self.spot_index[rows]
        numbers, volumes = self.numbers[rows], self.volumes[rows]
        return replace(self, numbers=numbers, volumes=volumes, spot_index=index, words=(*self.words, *words))


def whole_past(past: Past) -> Basis:
    return Basis(past.period, np.array(past.numbers), past.shipments, past.volumes, past.spot_index)


def chosen_periods(basis: Basis, remedies: Remedies, target: int) -> Basis:
    """`target` is the number of the period that is planned."""
    period, when = basis.period, period_label(target, basis.period)
    if (recent := remedies.recent_periods) and recent < len(basis.numbers):
        basis = basis.only(slice(-recent, None), f"only the latest {counted(recent, period)}")
    if (window := remedies.season_window) is not None:
        year, ago = PERIODS_A_YEAR[period], target - basis.numbers
        near = np.abs((ago + year / 2) % year - year / 2) <= window + 0.5
        if not (near & (np.abs(ago) > year / 2)).any():
            raise RemedyError(
                "season_window",
                f"the {period}s from {basis.labels[0]} to {basis.labels[-1]} hold no other year's season of {when}. "
                f"{'Raise recent_periods' if basis.words else 'Give a longer history'}, or leave season_window blank.",
            )
        within = f"within {counted(window, period)} of" if window else "at"
        basis = basis.only(np.flatnonzero(near), f"only those {within} the time of year of {when}")
    if remedies.same_weekday:
        day, same = WEEKDAYS[target % 7], np.flatnonzero((target - basis.numbers) % 7 == 0)
        if not len(same):
            raise RemedyError("same_weekday", f"{when} is a {day}, and no day planned on is. Plan on more days.")
        basis = basis.only(same, f"only {day}s, as {when} is")
    return basis


def around(basis: Basis, forecast: Forecast, cycle: float | None) -> Basis:
    if not basis.volumes.any():
        raise RemedyError(
            "forecast_by",
            f"the {basis.period}s planned on have no orders, so nothing says how demand varies around the forecast. "
            "Plan on more of the history.",
        )
    if not isinstance(forecast, Mapping):
        multiples, telling = variation(basis.volumes)
        words = f"rescaled to vary around a forecast of {figure(forecast)} a {basis.period} in total"
        return replace(basis, volumes=multiples * forecast).only(np.flatnonzero(telling), words)
    rescaled, count = around_lanes(forecast, basis.shipments, basis.volumes, cycle), len(forecast)
    active = {basis.shipments[place][:2] for place in np.flatnonzero(basis.volumes.any(axis=0))}
    words = (
        f"rescaled to vary around a forecast of {figure(sum(forecast.values()))} a {basis.period} on "
        f"{counted(count, 'lane')}"
    )
    if others := len(active - set(forecast)):
        words += f", with {counted(others, 'other lane')} as in the past"
    return replace(basis, **vars(rescaled), words=(*basis.words, words))
