"""How much a two-stage plan's cost varies between scenarios."""

from hedgeway.models.findings import TwoStageFindings
from hedgeway.reports.common.alternatives import side_by_side
from hedgeway.reports.common.two_stage import PLANS, is_risk_averse, worst_share
from hedgeway.reports.render.charts import Chart, Part, Picture, Point, Series, histogram
from hedgeway.reports.render.formatting import percent
from hedgeway.reports.render.page import Section
from hedgeway.reports.render.tables import Column, Row, Table

_MEAN, _WORST = Column("mean", "Expected cost"), Column("worst", "Worst scenario seen")


def risk_section(result: TwoStageFindings) -> Section:
    risks, (quantile, cvar), bins = _risks(result), _tail(result), result["tables"]["cost_distribution"]
    measures = [_MEAN, Column("sd", "Standard deviation"), quantile, cvar, _WORST]
    columns = [Column("from", "Cost from"), Column("to", "Cost to")]
    columns += [Column(plan.key, plan.title, "share") for plan in risks]
    caption = f"How often each cost occurs. Dashed lines mark the {quantile.title}s and dotted lines the CVaR."
    return Section(
        "How much the cost varies",
        [
            Picture(caption, [_histogram(result)], 3.1),
            side_by_side({plan.title: risk for plan, risk in risks.items()}, measures, "Risk"),
            Table(columns, bins, "Cost distribution", in_html=False),
        ],
    )


def risk_chart(result: TwoStageFindings) -> Chart:
    measures = [_MEAN, *_tail(result), _WORST]
    series = [
        Series(plan.title, [Point(measure.title, risk[measure.key]) for measure in measures], plan.colour)
        for plan, risk in _risks(result).items()
    ]
    by, cost = Column("figure", "Figure", "text"), Column("cost", "Cost")
    return Chart("How high the cost can go", "columns", by, cost, series)


def _risks(result: TwoStageFindings) -> dict[Part, Row]:
    """A mean-value plan without a finite cost is left out."""
    risks = result["risk"]["plan"], result["risk"]["mean_value_plan"]
    return {plan: risk for plan, risk in zip(PLANS, risks, strict=True) if risk}


def _tail(result: TwoStageFindings) -> tuple[Column, Column]:
    """The quantile and the CVaR: at the run's own level if it weighs risk, and otherwise at 95%."""
    quantile, cvar, level = (
        ("quantile", "cvar", result["risk_level"]) if is_risk_averse(result) else ("p95", "cvar95", 0.95)
    )
    title = "95th percentile" if level == 0.95 else f"{percent(level)} quantile"
    return Column(quantile, title), Column(cvar, f"Mean of the {worst_share(level)} (CVaR)")


def _histogram(result: TwoStageFindings) -> Chart:
    risks, (quantile, cvar) = _risks(result), _tail(result)
    outlines = {plan: histogram(result["tables"]["cost_distribution"], plan.key) for plan in risks}
    top, series = max(point.value or 0 for outline in outlines.values() for point in outline), []
    for plan, risk in risks.items():
        series += [
            Series(plan.title, [point._replace(low=0, high=point.value) for point in outlines[plan]], plan.colour),
            Series("", [Point(risk[quantile.key], 0), Point(risk[quantile.key], top)], plan.colour, "dashed"),
            Series("", [Point(risk[cvar.key], 0), Point(risk[cvar.key], top)], plan.colour, "dotted"),
        ]
    share = Column("share", "Share of scenarios", "share")
    return Chart("", "lines", Column("cost", "Total cost"), share, series, limits=(0, None))
