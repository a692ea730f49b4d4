"""The page for a program from SMPS files."""

from dataclasses import replace

from hedgeway.models.programs.senses import mirrored
from hedgeway.reports.common import two_stage
from hedgeway.reports.render.page import Column, Page, Record, Section, Table, Tile, counted, level, shown
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

_METHODS = {
    "extensive": "as one program, the extensive form",
    "l-shaped": "by the L-shaped method",
    "integer-l-shaped": "by the integer L-shaped method",
    "lagrangian": "by scenario decomposition",
    "ph": "by progressive hedging",
}
_MOST_NAMED = 3
_PLAN = (
    Column("variable", "Variable", "text"),
    Column("value", "This plan", "number"),
    Column("mean_value", "Mean-value plan", "number"),
)


@scaled_by(lambda result: Scales(hundredth(result["expected_cost"], result["lower_bound"])))
def page(result: Record) -> Page:
    maximises, rows = result["sense"] == "maximise", result["tables"]["plan"]
    costs = mirrored(result) if maximises else result
    used = [row for row in rows if row["value"] or row["mean_value"]]
    kind = "risk-weighted" if two_stage.averse(result) else "expected"
    objective, gap = two_stage.aimed(result), shown(result["gap"], "fine share")
    headline = (
        f"The plan sets {_choices(rows)}. Its {kind} {'objective' if maximises else 'cost'} is {objective}, within "
        f"{gap} of the "
        f"{'highest' if maximises else 'lowest'} possible."
    )
    caption = "Variables that are zero in both plans are left out." if len(used) < len(rows) else ""
    plan: list[str | Table] = [Table(_PLAN, used, caption=caption)] if used else []
    plan += [Table(_PLAN, rows, "Plan", in_html=False), f"Each sample was solved {_METHODS[result['method']]}."]
    details = [Section("What planning for uncertainty saved", [two_stage.vss_words(costs)])] if result["vss"] else []
    details += [two_stage.risk_section(costs), two_stage.bounds_section(costs)]
    if maximises:
        plan.append(
            "The objective is maximised. From here on, and in the workbook's other sheets, cost is its negative."
        )
    return Page(
        f"Two-stage program {result['problem']}",
        headline,
        _tiles_of_maximum(result, costs) if maximises else two_stage.tiles(result, "of both stages"),
        [Section("The plan", plan), *details],
        two_stage.warnings(result),
        plots=[two_stage.bounds_plot(result, "objective"), two_stage.plan_savings_plot(result, noun="Gain")]
        if maximises
        else [two_stage.bounds_plot(result), two_stage.plan_savings_plot(result), two_stage.risk_plot(result)],
    )


def _choices(rows: list[Record]) -> str:
    chosen = [row for row in rows if row["value"]]
    if len(chosen) > _MOST_NAMED:
        return f"{len(chosen):,} of {counted(len(rows), 'first-stage variable')} away from zero"
    named = [f"{row['variable']} to {row['value']:,.6g}" for row in chosen]
    rest = ["the rest to zero" if chosen else "every first-stage variable to zero"] * (len(chosen) < len(rows))
    return ", ".join(named + rest)


def _tiles_of_maximum(result: Record, costs: Record) -> list[Tile]:
    sure = "no sampling error" if result["exact"] else f"each at {level(result['confidence'])} confidence"
    bounds = f"bounds {shown(result['lower_bound'])} and {shown(result['upper_bound'])}, {sure}"
    risk = result["risk"]["plan"]
    others = [tile for tile in two_stage.tiles(costs, "") if tile.label.startswith(("Saving", "Value"))]
    spread = Tile("5th percentile", risk["p95"], note=f"the worst 5% average {shown(risk['cvar95'])} (CVaR)")
    return [
        Tile("Expected objective", result["expected_cost"], note="of both stages, maximised"),
        *([two_stage.objective_tile(result, "Risk-weighted objective")] if two_stage.averse(result) else []),
        Tile("Gap to the optimum", result["gap"], "fine share", bounds),
        *(
            replace(tile, label=tile.label.replace("Saving", "Gain"), note=tile.note.replace("cost", "objective"))
            for tile in others
        ),
        *([] if two_stage.averse(result) else [spread]),
    ]
