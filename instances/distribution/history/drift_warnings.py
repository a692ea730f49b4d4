"""Warnings that the periods planned on are not all equally likely to come again."""

import calendar
from collections.abc import Iterator
from dataclasses import replace

from hedgeway.instances.distribution.phrases import lane_name, lane_names
from hedgeway.instances.workbook.model_format import figure
from hedgeway.instances.workbook.names import listed
from hedgeway.models.history.drift import LaneChanges, LevelChange, Season, Spell, find_drift
from hedgeway.models.history.order_history import OrderHistory
from hedgeway.models.history.periods import WEEKDAY_NAMES, period_label
from hedgeway.models.history.recent_changes import (
    HeldOutChange,
    YearOnYear,
    changed_while_held_out,
    unlike_earlier_years,
)
from hedgeway.models.history.training_window import TrainingWindow
from hedgeway.saa.messages import Message, Remedy, counted, warning

_USUAL_SEASON_WINDOW = {"day": 14, "week": 4, "month": 1}


def drift_warnings(window: TrainingWindow, history: OrderHistory) -> Iterator[Message]:
    """`history` also has the periods that are held out."""
    rules, period, held_out = window.rules, history.period, len(history) - len(window.known)
    for drift in find_drift(window.scenarios, rules, int(window.known.numbers[-1]) + 1):
        match drift:
            case LevelChange():
                message = _level_change(drift, period)
            case Season():
                message = _season(drift, period)
            case Spell():
                message = _spell(drift, period)
            case LaneChanges():
                message = _lane_changes(drift, period)
        rescaled = " The figures are as rescaled to the forecast." * (window.forecast is not None)
        yield replace(message, cause=message.cause + rescaled)
    if rules.season_window is not None:
        recent = history.only(slice(-rules.recent_periods - held_out, None)) if rules.recent_periods else history
        if differences := unlike_earlier_years(recent, window.forecast):
            yield _unlike_earlier_years(differences, period)
    elif held_out and (changes := changed_while_held_out(history, held_out, window.forecast)):
        yield _changed_while_held_out(changes, period)


def _or_recent_periods(advice: str, recent_periods: int | None, *settings: str) -> Remedy:
    if recent_periods is None:
        return Remedy(f"{advice}.", settings)
    advice += f", or set recent_periods to {recent_periods}."
    return Remedy(advice, ("recent_periods", *settings), (str(recent_periods),))


def _level_change(change: LevelChange, period: str) -> Message:
    lane = lane_name(change.lane) if change.lane else None
    until, since = period_label(change.until, period), period_label(change.since, period)
    cause = (
        f"History has {'a trend' if change.gradual else 'a shift in level'}. "
        f"{f'The lane {lane}' if lane else 'Total volume'} went {'up' if change.after > change.before else 'down'} "
        f"from {figure(change.before)} a {period} until {until} to {figure(change.after)} since {since}, yet the plan "
        f"takes every {period} as equally likely."
    )
    advice, settings = "Give a forecast on the sheet Forecast", () if lane else ("forecast_total",)
    remedy = _or_recent_periods(advice + " or in forecast_total" * (not lane), change.recent_periods, *settings)
    values = change._asdict() | {"lane": lane, "until": until, "since": since}
    return warning("trend" if change.gradual else "level-shift", None, cause, remedy, **values)


def _season(season: Season, period: str) -> Message:
    if season.by == "month":
        code, title, names = "season", "a season", [f"in {month}" for month in calendar.month_name[1:]]
        usual = _USUAL_SEASON_WINDOW[period]
        remedy = Remedy(
            f"Set season_window, such as to {usual}, to plan on the same time of year only.", ("season_window",)
        )
    else:
        code, title, names = "weekly-season", "a weekly season", [f"on {day}" for day in WEEKDAY_NAMES]
        advice = "Set same_weekday to yes, and plan_date to the day that you book for."
        remedy = Remedy(advice, ("same_weekday", "plan_date"), ("yes",))
    cause = (
        f"History has {title}. Total volume averages {figure(season.high)} a {period} {names[season.busiest]} and "
        f"{figure(season.low)} {names[season.quietest]}, yet the plan takes every {period} as equally likely."
    )
    return warning(code, None, cause, remedy, **season._asdict())


def _spell(spell: Spell, period: str) -> Message:
    first, last = period_label(spell.first, period), period_label(spell.last, period)
    cause = (
        f"History has a {'busy' if spell.inside > spell.outside else 'quiet'} spell, which may be a season. Total "
        f"volume was {figure(spell.inside)} a {period} from {first} to {last}, and {figure(spell.outside)} otherwise."
    )
    advice = f"If it comes every year, set season_window. If it is over, set recent_periods to {spell.recent_periods}."
    values = spell._asdict() | {"first": first, "last": last}
    return warning("spell", None, cause, Remedy(advice, ("season_window", "recent_periods")), **values)


def _lane_changes(changes: LaneChanges, period: str) -> Message:
    if changes.began:
        verb, word, effect, to_list = "began", "from", "counts the time before as zero demand", "the volume"
    else:
        verb, word, effect, to_list = "ended", "until", "still provides for that volume", "0"
    lanes = [
        {"lane": lane_name(lane), "volume": volume, "period": period_label(number, period)}
        for lane, volume, number in changes.lanes
    ]
    phrases = [
        f"{lane_name(lane)} ({figure(volume)} a {period} {word} {period_label(number, period)})"
        for lane, volume, number in changes.lanes
    ]
    cause = f"History has {counted(len(lanes), 'lane')} that {verb}: {listed(phrases)}. The plan {effect}."
    remedy = _or_recent_periods(f"List {to_list} by lane on the sheet Forecast", changes.recent_periods)
    return warning(f"lanes-{verb}", None, cause, remedy, lanes=lanes, recent_periods=changes.recent_periods)


def _unlike_earlier_years(differences: list[YearOnYear], period: str) -> Message:
    names = [lane_name(each.lane) if each.lane else "the total" for each in differences]
    phrases = [
        f"{name} ({figure(each.now)} a {period} against {figure(each.then)})"
        for name, each in zip(names, differences, strict=True)
    ]
    cause = (
        f"History's latest {differences[0].periods} {period}s differ from the same time of earlier years: "
        f"{listed(phrases)}. With season_window the plan rests on those years."
    )
    advice = "List what is expected by lane on the sheet Forecast."
    return warning("unlike-earlier-years", None, cause, advice, changed=names)


def _changed_while_held_out(changes: list[HeldOutChange], period: str) -> Message:
    phrases = [
        f"{lane_name(lane)} {'began with' if began else 'ended after'} {period_label(number, period)}"
        for lane, began, number in changes
    ]
    cause = f"The plan does not know of changes in the {period}s held out: {listed(phrases)}."
    advice = "Before you book, set holdout_periods to 0, or list those lanes on the sheet Forecast."
    lanes = lane_names(change.lane for change in changes)
    return warning("changed-while-held-out", None, cause, Remedy(advice, ("holdout_periods",), ("0",)), lanes=lanes)
