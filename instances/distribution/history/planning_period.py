"""Which of the past stands for the period that is planned."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from hedgeway.instances.distribution.history.backtest import folds_of
from hedgeway.instances.distribution.history.drift_warnings import unsteadiness
from hedgeway.instances.distribution.history.forecast import Forecast, read_forecasts
from hedgeway.instances.distribution.history.log import Past
from hedgeway.instances.distribution.history.stale_window import changed_while_held_out, unlike_earlier_years
from hedgeway.instances.distribution.history.training_window import (
    FEW_PERIODS,
    PERIODS_A_YEAR,
    Remedies,
    RemedyError,
    TrainingWindow,
    remedied,
    remedy_doubts,
    whole_past,
)
from hedgeway.instances.workbook.names import listed
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.distribution.network.data import History, Network
from hedgeway.models.history.periods import period_label, period_number
from hedgeway.saa.scenarios.uncertainty import ScenarioList


def planned_on(network: Network, workbook: Workbook, past: Past) -> Network:
    held, scale, count = workbook.settings["holdout_periods"], workbook.settings["demand_scale"], len(past.numbers)
    if held >= count:
        workbook.setting_fault(
            "holdout_periods", f"the history has only {count} {past.period}s. Hold out fewer than that."
        )
    remedies, target = _remedies(workbook, past), _target(workbook, past)
    workbook.raise_faults()
    whole, known = whole_past(past), count - held
    earlier, later = whole.only(slice(known)), whole.only(slice(known, None))
    try:
        forecast = _forecast_for(workbook, remedies, target, past.period)
        basis = _basis(earlier, remedies, target, forecast, network.cycle)
    except RemedyError as error:
        workbook.setting_fault(error.setting, str(error))
        workbook.raise_faults()
        raise
    workbook.warn([*remedy_doubts(basis, earlier, forecast is not None), *_idle_settings(workbook, remedies)])
    workbook.warn(unsteadiness(basis, remedies, past.numbers.start + known))
    listed_lanes = set(map(" to ".join, forecast)) if isinstance(forecast, Mapping) else set()
    if remedies.season_window is not None:
        recent = whole.only(slice(-(remedies.recent_periods or known) - held, None))
        workbook.warn(unlike_earlier_years(recent, isinstance(forecast, float), listed_lanes))
    elif held:
        workbook.warn(changed_while_held_out(whole, held, listed_lanes))
    # A forecast puts its new lanes last.
    held_out = np.pad(later.volumes * scale, ((0, 0), (0, len(basis.shipments) - len(later.shipments))))
    folds = partial(folds_of, network, past, remedies, scale)
    return replace(
        network,
        demand=ScenarioList.from_table([shipment.name for shipment in basis.shipments], basis.volumes * scale),
        history=History(past.period, basis.labels, later.labels, held_out, later.spot_index, basis.words, folds),
        spot_index=basis.spot_index,
    )


def _remedies(workbook: Workbook, past: Past) -> Remedies:
    settings, period = workbook.settings, past.period
    if settings["same_weekday"] and period != "day":
        workbook.setting_fault("same_weekday", f"period is {period}, so there is no weekday to keep. Leave it blank.")
    if (window := settings["season_window"]) and 2 * window + 1 >= int(PERIODS_A_YEAR[period]):
        workbook.setting_fault("season_window", f"{window} {period}s either side are the whole year. Give fewer.")
    lately = np.flatnonzero(past.volumes[-FEW_PERIODS:].any(axis=0))
    forecasts = read_forecasts(workbook, period, list(dict.fromkeys(past.shipments[at][:2] for at in lately)))
    return Remedies(settings["recent_periods"], window, bool(settings["same_weekday"]), forecasts)


def _target(workbook: Workbook, past: Past) -> int:
    """Holding periods out does not move it, since the plan is still the one that gets booked."""
    if (date := workbook.settings["plan_date"]) is None:
        # A weekday that never has orders is not what anyone books for.
        busy = {number % 7 for number, own in zip(past.numbers, past.volumes, strict=True) if own.any()}
        days = range(past.numbers.stop, past.numbers.stop + 7) if workbook.settings["same_weekday"] else ()
        return next((day for day in days if day % 7 in busy), past.numbers.stop)
    return period_number(datetime.date.fromisoformat(date), past.period)


def _forecast_for(workbook: Workbook, remedies: Remedies, target: int, period: str) -> Forecast | None:
    """A lane's row for the planned period, or else its row without a date."""
    forecasts, when = remedies.forecasts, f"the {period} of {period_label(target, period)}"
    dated, usual = forecasts.get(target), forecasts.get(None)
    if (forecast := usual if dated is None else dated) is None:
        if forecasts:
            raise RemedyError(
                "forecast_by", f"Forecast has no row for {when}, which is planned. Add one, or set plan_date."
            )
        return None
    if not isinstance(forecast, Mapping):
        if dated is not None and usual is not None:
            unused = f"the total is that of the rows dated in {when}, and those without a date are not added."
            workbook.setting_warning("forecast_by", f"{unused} Date those that count, and delete the rest.")
        return forecast
    forecast = {**usual, **forecast} if isinstance(usual, Mapping) else forecast
    near = [own for number in (target - 1, target + 1) if isinstance(own := forecasts.get(number), Mapping)]
    if missed := list(dict.fromkeys(" to ".join(lane) for own in near for lane in own if lane not in forecast)):
        workbook.setting_warning(
            "forecast_by",
            f"Forecast has {listed(missed)} for a {period} next to {when}, which is planned, and not for that. It "
            "stays as in the past. Add a row, or set plan_date.",
        )
    return forecast


def _basis(
    known: TrainingWindow, remedies: Remedies, target: int, forecast: Forecast | None, cycle: float | None
) -> TrainingWindow:
    basis = remedied(known, remedies, target, forecast, cycle)
    if forecast is None and basis.words and not basis.volumes.any():
        by_date = "recent_periods" if remedies.season_window is None else "season_window"
        raise RemedyError(
            "same_weekday" if remedies.same_weekday else by_date,
            f"no orders are left to plan on ({'; '.join(basis.words)}). Keep more {basis.period}s, or set plan_date "
            f"to the {basis.period} that you book for.",
        )
    dated = [f"the forecast is that for {period_label(target, known.period)}"] * (target in remedies.forecasts)
    return basis.only(slice(None), *dated)


def _idle_settings(workbook: Workbook, remedies: Remedies) -> Iterator[str]:
    dated = set(remedies.forecasts) - {None}
    if workbook.settings["plan_date"] and not (dated or remedies.same_weekday or remedies.season_window is not None):
        yield "The setting plan_date has no effect. Give season_window, same_weekday or a forecast with dates too."
    if remedies.forecasts and (scale := workbook.settings["demand_scale"]) != 1:
        workbook.notes.append(f"demand_scale multiplies the forecast too, by {scale:g}.")
