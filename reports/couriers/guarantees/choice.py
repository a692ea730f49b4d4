"""The choice that the platform has: profit against the guarantee met, over every way of matching that was played."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from hedgeway.models.couriers.guarantees.data import NONE, POLICIES, UTILISATION
from hedgeway.models.couriers.guarantees.data import PROFIT as FOR_PROFIT
from hedgeway.reports.common.policies import POLICY, with_ends
from hedgeway.reports.couriers.guarantees.measures import DEMAND_MET, EARNINGS, KEPT, PROFIT
from hedgeway.reports.render.charts import INK, MUTED, OURS, RIVAL, percentages, plain_numbers
from hedgeway.reports.render.page import Chart, Column, Record, Section, Table, level

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIGURES = (PROFIT, KEPT, DEMAND_MET, EARNINGS)
_NEARLY = 0.02
_MARKERS = dict(zip(POLICIES, "sDv^o", strict=True))


@dataclass(frozen=True)
class Choice:
    """One way of matching, and all its measures. Only the guarantee utilisation has a penalty."""

    guarantee: str
    objective: str
    policy: str
    penalty: float | None
    measures: Record

    def mean(self, measure: Column) -> float:
        return self.measures[measure.key]["mean"]


def asked(result: Record) -> Choice:
    """The one that the workbook's settings name."""
    penalty = result["settings"]["penalty"] if result["guarantee"] == UTILISATION else None
    own = result["policies"][result["policy"]]
    return Choice(result["guarantee"], result["objective"], result["policy"], penalty, own)


def leading(result: Record) -> Choice:
    """What the first screen is about. Guarantees are compared for profit, so that objective leads where it can."""
    if not result["guarantees"]:
        return asked(result)
    return replace(asked(result), objective=FOR_PROFIT, measures=result["guarantees"][result["guarantee"]])


def unguaranteed(result: Record) -> Choice | None:
    if not result["guarantees"] or result["guarantee"] == NONE:
        return None
    return Choice(NONE, FOR_PROFIT, result["policy"], None, result["guarantees"][NONE])


def choices(result: Record) -> list[Choice]:
    """The most profitable first."""
    lead, named, free = leading(result), asked(result), unguaranteed(result)
    found = [replace(named, policy=policy, measures=own) for policy, own in result["policies"].items()]
    found += [replace(lead, penalty=float(name), measures=own) for name, own in result.get("penalties", {}).items()]
    found += [each for each in (lead, free) if each and each not in found]
    return sorted(found, key=lambda each: -each.mean(PROFIT))


def cheaper(result: Record) -> Choice | None:
    """The best that earns clearly more than the leading one, and meets the guarantee nearly as often."""
    lead = leading(result)
    rivals = (
        each
        for each in choices(result)
        if each.guarantee == lead.guarantee
        and each.measures[PROFIT.key]["low"] > lead.measures[PROFIT.key]["high"]
        and each.mean(KEPT) >= lead.mean(KEPT) - _NEARLY
    )
    return next(rivals, None)


def choice_section(result: Record) -> Section:
    found, lead = choices(result), leading(result)
    rows = [_row(result, each) for each in found]
    names = [Column("guarantee", "Guarantee", "text"), Column("objective", "Matching for", "text")]
    names += [replace(POLICY, wraps=False)]
    names += [Column("penalty", "Penalty", "number")] if lead.penalty is not None else []
    caption = (
        f"Each way of matching that was played, on the same days, with {level(result['confidence'])} intervals. Up and "
        "to the right is better, and the ring marks the figures above."
    )
    if result.get("penalties"):
        caption += " The line joins one policy under several penalties for a missed window."
    ends = [column for each in _FIGURES for column in with_ends(each.key, each.title, each.style)]
    return Section(
        "Profit against the guarantee met",
        [
            Chart(caption, partial(_draw, result, found, lead), (10, 3.8)),
            Table([*names, *_FIGURES], rows, unrolled=len(rows)),
            Table([*names, *ends], rows, "Choices", in_html=False),
        ],
    )


def _comparable(result: Record, choice: Choice) -> bool:
    """Without a guarantee, windows are held against the utilisation target, which says nothing of a wage."""
    return choice.guarantee == result["guarantee"] or result["guarantee"] == UTILISATION


def _row(result: Record, choice: Choice) -> Record:
    row = {name: getattr(choice, name) for name in ("guarantee", "objective", "policy", "penalty")}
    for measure in _FIGURES:
        for end, suffix in (("mean", ""), ("low", "_low"), ("high", "_high")):
            known = measure is not KEPT or _comparable(result, choice)
            row[measure.key + suffix] = choice.measures[measure.key][end] if known else None
    return row


def _draw(result: Record, found: list[Choice], lead: Choice, figure: "Figure") -> None:
    axes = figure.subplots()
    # The leading policy comes last, so that it is drawn on top.
    for each in sorted(found, key=lambda each: (each.guarantee != NONE, each.policy == lead.policy)):
        if not _comparable(result, each):
            axes.axhline(each.mean(PROFIT), color=INK, linestyle="--", linewidth=1, label="no guarantee")
        elif each.guarantee != lead.guarantee:
            _point(axes, each, INK, "P", "no guarantee")
        else:
            colour = OURS if each.objective == FOR_PROFIT else RIVAL
            _point(axes, each, colour, _MARKERS[each.policy], f"{each.policy}, for {each.objective}")
    if result.get("penalties"):
        own = [each for each in found if replace(each, penalty=lead.penalty, measures=lead.measures) == lead]
        _penalties(axes, sorted(own, key=lambda each: each.penalty or 0))
    axes.plot(lead.mean(KEPT), lead.mean(PROFIT), "o", color=INK, fillstyle="none", markersize=14)
    if found[-1].mean(PROFIT) < 0:
        axes.axhline(0, color=INK, linewidth=0.8)
    axes.set(xlabel=KEPT.title, ylabel=PROFIT.title, xlim=(-0.02, 1.08))
    axes.margins(y=0.12)
    axes.grid()
    percentages(axes.xaxis)
    plain_numbers(axes.yaxis)
    handles, labels = axes.get_legend_handles_labels()
    distinct = dict(zip(labels, handles, strict=True))
    figure.legend(list(distinct.values()), list(distinct), loc="outside right upper")


def _point(axes: "Axes", choice: Choice, colour: str, marker: str, label: str) -> None:
    x, y = choice.measures[KEPT.key], choice.measures[PROFIT.key]
    axes.plot([x["low"], x["high"]], [y["mean"]] * 2, color=colour, linewidth=1)
    axes.plot([x["mean"]] * 2, [y["low"], y["high"]], color=colour, linewidth=1)
    # Hollow, since several can fall on one spot.
    axes.plot(x["mean"], y["mean"], marker, color=colour, fillstyle="none", markersize=7, mew=1.4, label=label)


def _penalties(axes: "Axes", rising: list[Choice]) -> None:
    points = [(each.mean(KEPT), each.mean(PROFIT)) for each in rising]
    axes.plot(*zip(*points, strict=True), color=MUTED, zorder=1)
    for each, point in zip(rising, points, strict=True):
        axes.annotate(f"{each.penalty:g}", point, (9, 4), textcoords="offset points", fontsize=8.5)
