"""A history cut into folds for a backtest, each planned on what was known by then."""

import math
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral

import numpy as np

from hedgeway.instances.distribution.history.log import Past
from hedgeway.instances.distribution.history.training_window import (
    PERIODS_A_YEAR,
    Remedies,
    RemedyError,
    TrainingWindow,
    remedied,
    remedy_doubts,
    whole_past,
)
from hedgeway.instances.distribution.summary import counted
from hedgeway.models.distribution.network.data import Fold, Network, Shipment
from hedgeway.models.history.periods import period_label
from hedgeway.saa.errors import InputError
from hedgeway.saa.scenarios.uncertainty import ScenarioList

_USUAL_FOLDS, _USUAL_DAILY_FOLDS, _MOST_FOLDS = 12, 28, 400
_FEWEST_PERIODS = 4


def folds_of(
    network: Network, past: Past, remedies: Remedies, scale: float, first: int | None, step: int | None
) -> Iterator[Fold]:
    """`network` has no demand yet. The first fold knows `first` periods, and each pays for the next `step`."""
    whole = whole_past(past)
    first, step = _windows(past, remedies, first, step)
    for known in range(first, len(past.numbers), step):
        start, earlier = past.numbers[known], _tidied(whole.only(slice(known)), network)
        if remedies.forecasts and start not in remedies.forecasts:
            raise InputError(_no_forecast(remedies, past.period, start))
        try:
            # One plan serves the whole step, so its season is that of the middle.
            basis = remedied(earlier, remedies, start + (step - 1) // 2, remedies.forecasts.get(start), network.cycle)
        except RemedyError as error:
            when = period_label(start, past.period)
            raise InputError(f"The plan for {when} cannot be made: {error} A larger --first may do too.") from None
        doubts = tuple(remedy_doubts(basis, earlier, bool(remedies.forecasts)))
        basis, paid = _tidied(basis, network), _tidied(whole.only(slice(known, known + step)), network)
        yield Fold(
            replace(network, demand=_demand(basis, scale), spot_index=basis.spot_index),
            basis.labels,
            network.on_time(_demand(paid, scale), paid.spot_index),
            paid.labels,
            known,
            step,
            doubts,
        )


def _windows(past: Past, remedies: Remedies, first: int | None, step: int | None) -> tuple[int, int]:
    count, period = len(past.numbers), past.period
    if first is None:
        if count < _FEWEST_PERIODS:
            raise InputError(
                f"History has only {counted(count, period)}, and a backtest needs {_FEWEST_PERIODS}. Export more."
            )
        first = math.ceil(count / 2)
        if remedies.season_window is not None:
            first = max(first, min(math.ceil(PERIODS_A_YEAR[period]), count - 1))
        if remedies.same_weekday:
            first = max(first, count - _USUAL_DAILY_FOLDS)
    if not (isinstance(first, Integral) and 1 <= first < count):
        raise InputError(
            f"--first is {first!r}, and History has {counted(count, period)}. Give a whole number of at least 1 that "
            "leaves some to pay for."
        )
    if step is None:
        step = 1 if remedies.same_weekday else math.ceil((count - first) / _USUAL_FOLDS)
    if not (isinstance(step, Integral) and 1 <= step <= count - first):
        raise InputError(
            f"--step is {step!r}. Give a whole number from 1 to {count - first:,}, the {period}s after the first "
            "window."
        )
    if remedies.same_weekday and step > 1:
        raise InputError("With same_weekday, a plan is for one day. Leave --step out.")
    if (folds := math.ceil((count - first) / step)) > _MOST_FOLDS:
        raise InputError(f"That makes {folds:,} plans, and the most is {_MOST_FOLDS}. Raise --first or --step.")
    return int(first), int(step)


def _no_forecast(remedies: Remedies, period: str, start: int) -> str:
    when = f"the {period} of {period_label(start, period)}"
    if set(remedies.forecasts) == {None}:
        return (
            "A forecast without a date was made knowing the periods that a backtest pays for. Leave forecast_total "
            "blank and set forecast_by to none, or list past forecasts by date on the sheet Forecast, starting with "
            f"{when}."
        )
    return f"Forecast has no row dated in {when}, where a plan starts. Add what was forecast then, or change --first."


def _tidied(basis: TrainingWindow, network: Network) -> TrainingWindow:
    """Without what other periods left in it: their shipments, their order of the lanes, and their use of an index."""
    active = np.flatnonzero(basis.volumes.any(axis=0)).tolist()
    active.sort(key=lambda place: (*basis.shipments[place][:2], basis.shipments[place].ready or 0.0))
    index = None if basis.spot_index is None or (basis.spot_index == 1).all() else basis.spot_index
    if not active:
        # A network needs a shipment, if only an empty one.
        idle = Shipment(network.suppliers[0].name, network.customers[0].name)
        return replace(basis, shipments=(idle,), volumes=np.zeros((len(basis.numbers), 1)), spot_index=index)
    shipments = tuple(basis.shipments[place] for place in active)
    return replace(basis, shipments=shipments, volumes=basis.volumes[:, active], spot_index=index)


def _demand(basis: TrainingWindow, scale: float) -> ScenarioList:
    return ScenarioList.from_table([shipment.name for shipment in basis.shipments], basis.volumes * scale)
