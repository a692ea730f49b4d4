"""The page that sets two runs side by side."""

from hedgeway.reports.common.policies import METRIC, POLICY, metric_column, with_ends
from hedgeway.reports.render.page import (
    Block,
    Column,
    Page,
    Plot,
    Point,
    Record,
    Section,
    Series,
    Style,
    Table,
    Tile,
    counted,
    level,
    shown,
)
from hedgeway.reports.render.plots import along, bar_plot, estimated, savings_plot
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

_SIDES = {"first": "First run", "second": "Second run"}
_OTHER_PROBLEM = (
    "The inputs differ, so the two runs answer different questions. Each figure is for its own run's period, day or "
    "horizon, which need not be equally long."
)
_NO_SAVING = (
    " A change in cost is not what one plan saves over the other: to learn that, evaluate one run's plan on the "
    "other's workbook."
)
_UNLIKE = "The runs' costs are not of one kind, as where only one is from simulated days, so no change is given."


def _sides(style: Style = "number") -> list[Column]:
    return [Column(side, title, style) for side, title in _SIDES.items()]


def _scales(result: Record) -> Scales:
    costs: Record = result["cost"] or next(iter(result["tables"]["policies"]), {})
    return Scales(hundredth(*(costs.get(side) for side in _SIDES)))


@scaled_by(_scales)
def differences_page(result: Record) -> Page:
    tables, inputs, cost = result["tables"], _changed_inputs(result), result["cost"]
    tiles = [Tile("Inputs that differ", inputs, "whole", "the files differ" if inputs is None else "")]
    if result["has_plan"]:
        tiles.append(Tile("Changes of plan", len(tables["plan"]), "whole"))
    if cost:
        tiles += [
            Tile(
                f"{title}'s {_noun(cost)}",
                cost[side],
                note=result[side]["input"]["name"] + (f", under {policy}" if policy else ""),
            )
            for (side, title), policy in zip(_SIDES.items(), cost["policies"], strict=True)
        ]
        tiles.append(Tile("Change", cost["change"], note=_interval(cost)))
    sections = [_inputs(result), *([_plan(result)] if result["has_plan"] else []), _costs(result)]
    notes = [_OTHER_PROBLEM + _NO_SAVING * (not cost["measure"])] if cost and inputs != 0 else []
    notes += [_UNLIKE] * (cost is None and result["has_plan"])
    notes += [
        f"The {side} run was cut short. Its own report says what that leaves open."
        for side in _SIDES
        if result[side]["status"] in ("time_limit", "interrupted")
    ]
    return Page("Two runs compared", _headline(result), tiles, sections, notes, plots=_plots(result))


def _plots(result: Record) -> list[Plot]:
    plots, rows = [], result["tables"]["policies"]
    if cost := result["cost"]:
        by, measure = Column("run", "Run", "text"), Column("cost", _noun(cost).capitalize())
        costs = [Point(title, cost[side]) for side, title in _SIDES.items()]
        change = [estimated("Second less first", cost, "change")]
        plots += [
            bar_plot(measure.title, by, measure, costs),
            savings_plot(change, cost["confidence"], noun="Change"),
        ]
    if own := [row for row in rows if row["metric"] == rows[0]["metric"]]:
        measure = metric_column(own[0]["metric"])
        series = [Series(title, along(own, "policy", side)) for side, title in _SIDES.items()]
        plots.append(Plot(f"{measure.title}, with each run's intervals", "bars", POLICY, measure, series))
    return plots


def _changed_inputs(result: Record) -> int | None:
    """None if the files differ and their cells were not compared."""
    if not result["same_files"] and result["changed_cells"] is None:
        return None
    return len(result["tables"]["settings"]) + sum((result["changed_cells"] or {}).values())


def _noun(cost: Record) -> str:
    if cost["measure"]:
        return f"mean of {cost['measure']}"
    return "expected objective" if cost["maximised"] else "simulated cost" if cost["simulated"] else "expected cost"


def _interval(cost: Record) -> str:
    if cost["low"] == cost["high"]:
        return "no sampling error"
    ends = f"{level(cost['confidence'])} interval {shown(cost['low'])} to {shown(cost['high'])}"
    return ends + ", which spans zero" * (cost["low"] <= 0 <= cost["high"])


def _headline(result: Record) -> str:
    cost, changes, inputs = result["cost"], len(result["tables"]["plan"]), _changed_inputs(result)
    words = ["The inputs are the same." if inputs == 0 else "The inputs differ."]
    if result["has_plan"]:
        words.append(f"The plans differ in {counted(changes, 'place')}." if changes else "The plans are the same.")
    if cost and cost["low"] <= 0 <= cost["high"]:
        words.append(f"The {_noun(cost)} shows no {'clear ' * (cost['low'] < cost['high'])}change.")
    elif cost:
        way = "higher" if cost["change"] > 0 else "lower"
        words.append(f"The second run's {_noun(cost)} is {shown(abs(cost['change']))} {way}.")
    return " ".join(words)


def _inputs(result: Record) -> Section:
    tables, counts = result["tables"], result["changed_cells"]
    blocks: list[Block] = []
    if result["same_files"]:
        blocks.append("Both runs read the same files.")
    elif counts is None:
        blocks.append("The files differ, and their cells were not compared.")
    elif not counts:
        blocks.append("The files differ, but outside Settings every value that was read from them is the same.")
    else:
        blocks.append(f"Differences by sheet: {'; '.join(f'{sheet} {count:,}' for sheet, count in counts.items())}.")
        if len(tables["cells"]) < sum(counts.values()):
            blocks.append(f"The table lists {len(tables['cells']):,} of them, the first of each sheet.")
    places = [Column("cell", "Cell", "text"), Column("row", "Row", "text"), Column("column", "Column", "text")]
    cells = [row | {"column": row["column"] or "whole row", "row": row["row"] or None} for row in tables["cells"]]
    style: Style = "text" if any(row["column"] is None for row in tables["cells"]) else "number"
    parts = [
        Table([*places, *_sides(style)], cells, "Cells", "Cells"),
        Table([Column("setting", "Setting", "text"), *_sides()], tables["settings"], "Changed settings", "Settings"),
        Table([Column("option", "Option", "text"), *_sides()], tables["options"], "Options", "Options of the run"),
        Table([Column("fact", "Item", "text"), *_sides("text")], tables["facts"], "Input", "What was read"),
    ]
    return Section("What differs in the inputs", [*blocks, *(table for table in parts if table.rows)])


def _plan(result: Record) -> Section:
    rows = result["tables"]["plan"]
    table = Table([Column("item", "Item", "text"), *_sides()], rows, "Plan changes", unrolled=30)
    return Section("What differs in the plan", ["A dash means none.", table] if rows else ["The plans are the same."])


def _costs(result: Record) -> Section:
    tables, cost = result["tables"], result["cost"]
    blocks: list[Block] = [
        f"{title}, {result[side]['input']['name']}: {result[side]['headline']}" for side, title in _SIDES.items()
    ]
    if cost and cost["low"] < cost["high"]:
        blocks.append(
            "The interval of the change is paired over the runs' batches of scenarios."
            if cost["paired"]
            else "The runs cannot be paired, so the interval of the change spans both runs' own, and is wide."
        )
    figure = Column("figure", "Figure", "text")
    in_words = [Column(f"{side}_words", title, "text") for side, title in _SIDES.items()]
    blocks += [
        Table([figure, *in_words], tables["figures"]),
        Table([figure, *_sides()], tables["figures"], "Figures", in_html=False),
    ]
    if tables["policies"]:
        ends = [column for side, title in _SIDES.items() for column in with_ends(side, title, "number")]
        blocks.append(Table([POLICY, METRIC, *ends], tables["policies"], "Policies", "Each policy, with its interval"))
    return Section("What differs in cost", blocks)
