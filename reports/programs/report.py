"""The page for a program from SMPS files."""

from collections.abc import Sequence

from hedgeway.models.findings import TwoStageFindings
from hedgeway.models.programs.findings import ProgramFindings, VariableRow
from hedgeway.models.programs.senses import mirrored
from hedgeway.reports.common import two_stage
from hedgeway.reports.common.bounds import bounds_chart, bounds_section
from hedgeway.reports.common.risk import risk_chart, risk_section
from hedgeway.reports.records import RunRecord
from hedgeway.reports.render.formatting import shown
from hedgeway.reports.render.page import Page, Section, Tile
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by
from hedgeway.reports.render.tables import Column, Table
from hedgeway.saa.messages import counted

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


class ProgramResult(ProgramFindings, RunRecord):
    pass


def _scales(result: ProgramResult) -> Scales:
    return Scales(hundredth(result["expected_cost"], result["lower_bound"]))


@scaled_by(_scales)
def page(result: ProgramResult) -> Page:
    maximises, rows = result["sense"] == "maximise", result["tables"]["plan"]
    costs = mirrored(result) if maximises else result
    used = [row for row in rows if row["value"] or row["mean_value"]]
    kind = "risk-weighted" if two_stage.is_risk_averse(result) else "expected"
    objective, gap = shown(two_stage.objective(result)), shown(result["gap"], "fine share")
    headline = (
        f"The plan sets {_choices(rows)}. Its {kind} {'objective' if maximises else 'cost'} is {objective}, within "
        f"{gap} of the {'highest' if maximises else 'lowest'} possible."
    )
    caption = "Variables that are zero in both plans are left out." if len(used) < len(rows) else ""
    plan: list[str | Table] = [Table(_PLAN, used, caption=caption)] if used else []
    plan += [Table(_PLAN, rows, "Plan", in_html=False), f"Each sample was solved {_METHODS[result['method']]}."]
    details = [Section("What planning for uncertainty saved", [two_stage.vss_words(costs)])] if result["vss"] else []
    details += [risk_section(costs), bounds_section(costs)]
    if maximises:
        plan.append(
            "The objective is maximised. From here on, and in the workbook's other sheets, cost is its negative."
        )
        charts = [bounds_chart(result, "objective"), two_stage.plan_savings_chart(result, noun="Gain")]
    else:
        charts = [bounds_chart(result), two_stage.plan_savings_chart(result), risk_chart(result)]
    return Page(
        f"Two-stage program {result['problem']}",
        headline,
        _tiles_of_maximum(result, costs) if maximises else two_stage.tiles(result, "of both stages"),
        [Section("The plan", plan), *details],
        two_stage.notes(result),
        charts,
    )


def _choices(rows: Sequence[VariableRow]) -> str:
    chosen = [row for row in rows if row["value"]]
    if len(chosen) > _MOST_NAMED:
        return f"{len(chosen):,} of {counted(len(rows), 'first-stage variable')} away from zero"
    named = [f"{row['variable']} to {row['value']:,.6g}" for row in chosen]
    if len(chosen) < len(rows):
        named.append("the rest to zero" if chosen else "every first-stage variable to zero")
    return ", ".join(named)


def _tiles_of_maximum(result: ProgramResult, costs: TwoStageFindings) -> list[Tile]:
    """`costs` is the same result with the objective's sign turned."""
    averse = two_stage.is_risk_averse(result)
    tiles = [Tile("Expected objective", result["expected_cost"], note="of both stages, maximised")]
    if averse:
        tiles.append(two_stage.objective_tile(result, "Risk-weighted objective"))
    tiles.append(two_stage.gap_tile(result))
    if vss := costs["vss"]:
        share_of = f"{'risk-weighted' if averse else 'expected'} objective"
        tiles.append(two_stage.saving_tile(costs, "Gain over mean-value plan", vss, share_of))
    if costs["evpi"]:
        tiles.append(two_stage.evpi_tile(costs["evpi"]))
    return tiles if averse else [*tiles, two_stage.percentile_tile(result, "5th percentile")]
