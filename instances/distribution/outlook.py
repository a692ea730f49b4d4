"""Which of the past stands for the period that is planned."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hedgeway.instances.distribution.describing import counted
from hedgeway.instances.distribution.folds import folds_of
from hedgeway.instances.distribution.forecast import read_forecasts
from hedgeway.instances.distribution.history import Past
from hedgeway.instances.distribution.periods import period_label, period_number
from hedgeway.instances.distribution.remedies import (
    PERIODS_A_YEAR,
    Basis,
    Remedies,
    RemedyError,
    around,
    chosen_periods,
    whole_past,
)
from hedgeway.instances.distribution.steadiness import unsteadiness
from hedgeway.instances.format import figure
from hedgeway.instances.reading.names import listed
from hedgeway.instances.reading.workbook import Workbook
from hedgeway.models.distribution.data import History, Network
from hedgeway.saa.scenarios.uncertainty import ScenarioList

_FEW_PERIODS = 8
# A month's forecast in place of a week's is off by more than this factor.
_SUSPECT_LEAP = 3


def planned_on(network: Network, workbook: Workbook, past: Past) -> Network:
    held, scale, count = workbook.settings["holdout_periods"], workbook.settings["demand_scale"], len(past.numbers)
    if held >= count:
        workbook.setting_fault(
            "holdout_periods", f"the history has only {count} {past.period}s. Hold out fewer than that."
        )
    remedies, target = _remedies(workbook, past.period), _target(workbook, past)
    workbook.raise_faults()
    whole, known = whole_past(past), count - held
    earlier, later = whole.only(slice(known)), whole.only(slice(known, None))
    try:
        basis = _basis(earlier, remedies, target, network.cycle)
    except RemedyError as error:
        workbook.setting_fault(error.setting, str(error))
        workbook.raise_faults()
        raise
    workbook.warn(_doubts(workbook, basis, remedies, earlier))
    workbook.warn(unsteadiness(basis, remedies, past.numbers.start + known))
    # A forecast puts its new lanes last.
    held_out = np.pad(later.volumes * scale, ((0, 0), (0, len(basis.shipments) - len(later.shipments))))
    folds = partial(folds_of, network, past, remedies, scale)
    return replace(
        network,
        demand=ScenarioList.from_table([shipment.name for shipment in basis.shipments], basis.volumes * scale),
        history=History(past.period, basis.labels, later.labels, held_out, later.spot_index, basis.words, folds),
        spot_index=basis.spot_index,
    )


def _remedies(workbook: Workbook, period: str) -> Remedies:
    settings = workbook.settings
    if settings["same_weekday"] and period != "day":
        workbook.setting_fault("same_weekday", f"period is {period}, so there is no weekday to keep. Leave it blank.")
    if (window := settings["season_window"]) and 2 * window + 1 >= int(PERIODS_A_YEAR[period]):
        workbook.setting_fault("season_window", f"{window} {period}s either side are the whole year. Give fewer.")
    forecasts = read_forecasts(workbook, period)
    return Remedies(settings["recent_periods"], window, bool(settings["same_weekday"]), forecasts)


def _target(workbook: Workbook, past: Past) -> int:
    """Holding periods out does not move it, since the plan is still the one that gets booked."""
    if (date := workbook.settings["plan_date"]) is None:
        return past.numbers.stop
    return period_number(datetime.date.fromisoformat(date), past.period)


def _basis(known: Basis, remedies: Remedies, target: int, cycle: float | None) -> Basis:
    basis, when = chosen_periods(known, remedies, target), period_label(target, known.period)
    if basis.words and not basis.volumes.any():
        by_date = "recent_periods" if remedies.season_window is None else "season_window"
        raise RemedyError(
            "same_weekday" if remedies.same_weekday else by_date,
            f"no orders are left to plan on ({'; '.join(basis.words)}). Keep more {basis.period}s, or set plan_date "
            f"to the {basis.period} that you book for.",
        )
    if not remedies.forecasts:
        return basis
    if (forecast := remedies.forecasts.get(target, remedies.forecasts.get(None))) is None:
        raise RemedyError(
            "forecast_by",
            f"Forecast has no row for the {basis.period} of {when}, which is planned. Add one, or set plan_date.",
        )
    dated = [f"the forecast is that for {when}"] * (target in remedies.forecasts)
    return around(basis, forecast, cycle).only(slice(None), *dated)


def _doubts(workbook: Workbook, basis: Basis, remedies: Remedies, known: Basis) -> Iterator[str]:
    if (count := len(basis.numbers)) < min(len(known.numbers), _FEW_PERIODS):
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
    if remedies.forecasts:
        lately = known.volumes[basis.numbers[-_FEW_PERIODS:] - known.numbers[0]].sum(axis=1).mean()
        ahead = basis.volumes.sum(axis=1).mean()
        if max(lately, ahead) > _SUSPECT_LEAP * min(lately, ahead):
            yield (
                f"With the forecast, volume is {figure(ahead)} a {basis.period}, and the latest {basis.period}s "
                f"planned on had {figure(lately)}. Check that it is for one {basis.period}, and in the unit of History."
            )
    dated = set(remedies.forecasts) - {None}
    if workbook.settings["plan_date"] and not (dated or remedies.same_weekday or remedies.season_window is not None):
        yield "The setting plan_date has no effect. Give season_window, same_weekday or a forecast with dates too."
    if remedies.forecasts and (scale := workbook.settings["demand_scale"]) != 1:
        workbook.notes.append(f"demand_scale multiplies the forecast too, by {scale:g}.")
