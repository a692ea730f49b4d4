"""Scenarios from a past that is not all alike: recent periods, the same season, and a forecast, in that order."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hedgeway.instances.distribution.history.forecast import Forecast, Lane, around_lanes, variation, without_growth
from hedgeway.instances.distribution.history.log import Past
from hedgeway.instances.distribution.summary import counted
from hedgeway.instances.workbook.model_format import figure
from hedgeway.instances.workbook.names import listed
from hedgeway.models.distribution.network.data import Shipment
from hedgeway.models.history.periods import period_label
from hedgeway.saa.arrays import Floats, Ints

PERIODS_A_YEAR = {"day": 365.2425, "week": 365.2425 / 7, "month": 12.0}
FEW_PERIODS = 8
# A month's forecast in place of a week's is off by more than this factor.
_SUSPECT_LEAP = 3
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
class TrainingWindow:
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

    def only(self, rows: Ints | slice, *words: str) -> "TrainingWindow":
        index = None if self.spot_index is None else self.spot_index[rows]
        numbers, volumes = self.numbers[rows], self.volumes[rows]
        return replace(self, numbers=numbers, volumes=volumes, spot_index=index, words=(*self.words, *words))


def whole_past(past: Past) -> TrainingWindow:
    return TrainingWindow(past.period, np.array(past.numbers), past.shipments, past.volumes, past.spot_index)


def remedied(
    known: TrainingWindow, remedies: Remedies, target: int, forecast: Forecast | None, cycle: float | None
) -> TrainingWindow:
    """`target` is the number of the period that is planned."""
    if forecast is None:
        return _chosen_periods(known, remedies, target)
    if remedies.season_window is not None:
        # The few periods of one season cannot show how the level has moved.
        known = replace(
            known,
            volumes=without_growth(
                known.volumes, _forecast_places(known, forecast), round(PERIODS_A_YEAR[known.period])
            ),
        )
    return _around(_chosen_periods(known, remedies, target), forecast, cycle)


def _forecast_places(basis: TrainingWindow, forecast: Forecast) -> list[list[int]]:
    """The shipments that each figure of the forecast is for."""
    if not isinstance(forecast, Mapping):
        return [list(range(len(basis.shipments)))]
    places: dict[Lane, list[int]] = {}
    for place, shipment in enumerate(basis.shipments):
        places.setdefault(shipment[:2], []).append(place)
    return [own for lane, own in places.items() if lane in forecast]


def remedy_doubts(basis: TrainingWindow, known: TrainingWindow, has_forecast: bool) -> Iterator[str]:
    """`known` is the past that `basis` was made from."""
    if (count := len(basis.numbers)) < min(len(known.numbers), FEW_PERIODS):
        yield (
            f"The settings leave only {counted(count, basis.period)} to plan on, of {len(known.numbers):,}. So few "
            "understate how much demand varies. Keep more, and give a forecast for the level."
        )
    if basis.borrowed:
        pairs = [f"{' to '.join(lane)} varies as {' to '.join(other)} did" for lane, other in basis.borrowed.items()]
        days = ", and is ready on the same days" * any(each.ready is not None for each in basis.shipments)
        yield (
            f"Forecast has {counted(len(pairs), 'lane')} with few or no orders in the {basis.period}s planned on. Each "
            f"follows a lane of like size{days}: {listed(pairs)}."
        )
    if has_forecast:
        yield from _leaps(basis, known.only(basis.numbers[-FEW_PERIODS:] - known.numbers[0]))


def _leaps(basis: TrainingWindow, latest: TrainingWindow) -> Iterator[str]:
    ahead, lately = _means(basis), _means(latest)
    pairs = {"volume": (sum(ahead.values()), sum(lately.values()))}
    # A lane that was idle lately, or is forecast to end, is what a forecast is for.
    busy = (lane for lane in ahead if ahead[lane] and lately.get(lane) and lane not in basis.borrowed)
    pairs |= {
        f"the lane {' to '.join(lane)}": (ahead[lane], lately[lane])
        for lane in busy
        if ahead[lane] > lately[lane] and ahead[lane] >= pairs["volume"][0] / 10
    }
    for what, (new, old) in pairs.items():
        if max(new, old) > _SUSPECT_LEAP * min(new, old):
            yield (
                f"With the forecast, {what} is {figure(new)} a {basis.period}, and the latest {basis.period}s planned "
                f"on had {figure(old)}. Check that it is for one {basis.period}, and in the unit of History."
            )
            return


def _means(basis: TrainingWindow) -> dict[Lane, float]:
    means: dict[Lane, float] = {}
    for shipment, mean in zip(basis.shipments, basis.volumes.mean(axis=0).tolist(), strict=True):
        means[shipment[:2]] = means.get(shipment[:2], 0.0) + mean
    return means


def _chosen_periods(basis: TrainingWindow, remedies: Remedies, target: int) -> TrainingWindow:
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


def _around(basis: TrainingWindow, forecast: Forecast, cycle: float | None) -> TrainingWindow:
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
