"""The parts of a report that all two-stage models share: bounds, savings, risk and replications."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from hedgeway.reports.render.charts import INK, MUTED, OURS, RIVAL, percentages, plain_numbers
from hedgeway.reports.render.page import (
    Block,
    Chart,
    Column,
    Plot,
    Point,
    Record,
    Section,
    Series,
    Table,
    Tile,
    counted,
    level,
    shown,
)
from hedgeway.reports.render.plots import estimated, savings_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLANS = (("plan", "This plan", OURS), ("mean_value_plan", "Mean-value plan", RIVAL))
PLAN_COLUMNS = (Column("item", "", "text"), *(Column(key, title) for key, title, _ in PLANS))
BY_PLAN = Column("plan", "Plan", "text")

_STOPS = {
    "time_limit": (
        "The time limit came before the gap target of {target}. The bounds are valid, and more time would narrow them."
    ),
    "effort_limit": (
        "The run reached its limit on work before the gap target of {target}. The bounds are valid; {remedy}."
    ),
    "interrupted": "The run was interrupted. These bounds were certified before that and are valid; --resume goes on.",
}


def averse(result: Record) -> bool:
    return bool(result.get("risk_weight"))


def aim(result: Record) -> str:
    """What the bounds and the savings are about."""
    return "risk-weighted cost" if averse(result) else "expected cost"


def aimed(result: Record, plan: str = "") -> str:
    """That figure, of the reported plan, of `mean_value` or of `best_plan`."""
    if averse(result):
        return shown(result[f"{plan}_objective" if plan else "objective"])
    return shown(result[f"{plan or 'expected'}_cost"])


def worst_share(result: Record) -> str:
    return f"worst {level(1 - result['risk_level'])}"


def verdict(result: Record) -> str:
    """What it costs and how sure that is, to follow what the plan does."""
    cost, gap = aimed(result), shown(result["gap"], "fine share")
    if "switching" in result:
        saving = result["switching"]
        switch = "Switching shows no clear saving."
        if saving["low"] > 0:
            switch = f"Switching would save {shown(saving['value'])}."
        elif saving["high"] < 0:
            switch = f"Switching would cost {shown(-saving['value'])} more."
        return f"Your plan's {aim(result)} is {cost}, of which no plan could save more than {gap}. {switch}"
    return f"{aim(result).capitalize()} is {cost}, within {gap} of the best possible."


def objective_tile(result: Record, label: str = "Risk-weighted cost") -> Tile:
    weight, cvar = result["risk_weight"], shown(result["risk"]["plan"]["cvar"])
    parts = f"{level(1 - weight)} the mean, and {level(weight)} " if weight < 1 else ""
    return Tile(label, result["objective"], note=f"{parts}the {cvar} that the {worst_share(result)} average (CVaR)")


def tiles(result: Record, cost_note: str) -> list[Tile]:
    lower, upper = shown(result["lower_bound"]), shown(result["upper_bound"])
    sure = "no sampling error" if result["exact"] else f"each at {level(result['confidence'])} confidence"
    figures = [
        Tile("Expected cost", result["expected_cost"], note=cost_note),
        Tile("Gap to the optimum", result["gap"], "fine share", f"bounds {lower} and {upper}, {sure}"),
    ]
    if vss := result["vss"]:
        figures.append(Tile("Saving over mean-value plan", vss["value"], note=_saving_note(result, vss)))
    if "switching" in result:
        figures.insert(
            2,
            Tile("Saving from switching", result["switching"]["value"], note=_saving_note(result, result["switching"])),
        )
    elif not averse(result):
        risk = result["risk"]["plan"]
        figures.append(
            Tile("95th percentile of cost", risk["p95"], note=f"the worst 5% average {shown(risk['cvar95'])} (CVaR)")
        )
    if averse(result):
        figures.insert(1, objective_tile(result))
    if evpi := result["evpi"]:
        low, high = shown(evpi["low"]), shown(evpi["high"])
        figures.append(
            Tile(
                "Value of perfect information",
                evpi["value"],
                note="" if low == high else f"between {low} and {high}",
            )
        )
    return figures


def _saving_note(result: Record, saving: Record) -> str:
    share = f"{shown(saving['relative'], 'share')} of {aim(result)}"
    if saving["low"] == saving["high"]:
        return share
    interval = f"{level(result['confidence'])} interval {shown(saving['low'])} to {shown(saving['high'])}"
    return f"{share}; {interval}" + (", which spans zero" if saving["low"] <= 0 <= saving["high"] else "")


def warnings(result: Record) -> list[str]:
    notes, sampling = [], result["sampling"]
    if result["status"] in _STOPS:
        chosen = any(result["options"][name] for name in ("scenarios", "evaluation_scenarios", "gap"))
        remedy = "larger samples may narrow them" if chosen else "an explicit --gap raises that limit"
        notes.append(_STOPS[result["status"]].format(target=level(result["gap_target"]), remedy=remedy))
    if sampling["scenarios_cut_short"]:
        count = counted(sampling["scenarios_cut_short"], "scenario")
        notes.append(
            f"In {count}, a limit left this plan's recourse feasible but not proven best. Its cost may be overstated."
        )
    if sampling["mean_value_scenarios_cut_short"]:
        count = counted(sampling["mean_value_scenarios_cut_short"], "scenario")
        notes.append(f"In {count}, a limit cut the mean-value plan's evaluation short. The saving may be overstated.")
    if sampling["mean_value_gap"] > max(result["gap_target"], 1e-4):
        notes.append(
            f"The mean-value plan is proven only within {shown(sampling['mean_value_gap'], 'fine share')} of its "
            f"own optimum."
        )
    return notes


def vss_words(result: Record) -> str:
    vss = result["vss"]
    words = "The mean-value plan is the best plan if every uncertain quantity equals its average. "
    costs = f"{'its risk-weighted cost is' if averse(result) else 'it costs'} {aimed(result, 'mean_value')}"
    if "switching" in result:
        return words + f"On the same scenarios {costs}."
    if result["plan"] == result["mean_value_plan"]:
        return words + "Here it is the same plan, so the value of the stochastic solution (VSS) is zero."
    words += (
        f"On the same scenarios {costs}. The difference, "
        f"{shown(vss['value'])}, is the value of the stochastic solution (VSS)."
    )
    if not result["exact"] and vss["low"] <= 0 <= vss["high"]:
        words += " Its interval spans zero, so these scenarios do not tell the two plans apart."
    return words


def _plans_in(result: Record) -> list[tuple[str, str, str]]:
    return [plan for plan in PLANS if result["risk"][plan[0]]]


def _tail_keys(result: Record) -> tuple[str, str, float]:
    """The figures that mark the tail, and its level."""
    return ("quantile", "cvar", result["risk_level"]) if averse(result) else ("p95", "cvar95", 0.95)


def _risk_figures(result: Record) -> dict[str, str]:
    quantile, cvar, at = _tail_keys(result)
    return {
        "mean": "Expected cost",
        "sd": "Standard deviation",
        quantile: "95th percentile" if at == 0.95 else f"{level(at)} quantile",
        cvar: f"Mean of the worst {level(1 - at)} (CVaR)",
        "worst": "Worst scenario seen",
    }


def risk_section(result: Record) -> Section:
    names, plans = _risk_figures(result), _plans_in(result)
    percentile = names[_tail_keys(result)[0]]
    rows = [{"item": title} | {plan: result["risk"][plan][key] for plan, _, _ in plans} for key, title in names.items()]
    columns = [
        Column("from", "Cost from"),
        Column("to", "Cost to"),
        *(Column(key, title, "share") for key, title, _ in plans),
    ]
    caption = f"How often each cost occurs. Dashed lines mark the {percentile}s and dotted lines the CVaR."
    return Section(
        "How much the cost varies",
        [
            Chart(caption, partial(_draw_spread, result), (10, 2.9)),
            Table(PLAN_COLUMNS[: 1 + len(plans)], rows, "Risk"),
            Table(columns, result["tables"]["cost_distribution"], "Cost distribution", in_html=False),
        ],
    )


def _draw_spread(result: Record, figure: "Figure") -> None:
    axes, bins = figure.subplots(), result["tables"]["cost_distribution"]
    quantile, cvar, _ = _tail_keys(result)
    edges = [row["from"] for row in bins] + [bins[-1]["to"]]
    for plan, title, colour in reversed(_plans_in(result)):
        axes.stairs([row[plan] for row in bins], edges, fill=True, color=colour, alpha=0.55, label=title)
        axes.axvline(result["risk"][plan][quantile], color=colour, linestyle="--", linewidth=1.3)
        axes.axvline(result["risk"][plan][cvar], color=colour, linestyle=":", linewidth=1.3)
    axes.set(xlabel="Total cost", ylabel="Share of scenarios")
    plain_numbers(axes.xaxis)
    percentages(axes.yaxis)
    figure.legend(loc="outside upper right", ncols=2, reverse=True)


def _is_controlled(result: Record) -> bool:
    rows = result["tables"]["replications"]
    return any(row.get("controlled_bound", row["proven_bound"]) != row["proven_bound"] for row in rows)


def _bounds_in_words(result: Record) -> list[Block]:
    sampling, confidence = result["sampling"], level(result["confidence"])
    lower, upper, paired = shown(result["lower_bound"]), shown(result["upper_bound"]), sampling["paired_gap"]
    scenarios = counted(sampling["scenarios"], "scenario")
    if result["exact"]:
        claim = f"No plan costs less than {lower}, and this plan costs {upper}."
        if averse(result):
            claim = f"No plan has a risk-weighted cost below {lower}, and this plan's is {upper}."
        return [f"The list of {scenarios} was solved whole, so there is no sampling error. {claim}"]
    quick = f" solved in full and {more:,} more estimated quickly" if (more := sampling["quick_scenarios"]) else ""
    luck = ", less the part of its sample's luck that is known" * _is_controlled(result)
    focus = ", picked from larger pools to favour the worst cases" * averse(result)
    allowance = "Both allow for jumps and rare costs that the scenarios may have missed. " * ("swing" in sampling)
    return [
        f"No plan's {aim(result)} is below {lower}. That bound is an interval over the proven bounds of "
        f"{counted(sampling['replications'], 'independent sample')} of {scenarios}{focus}. "
        f"This plan's {aim(result)} is "
        f"below {upper}, from {counted(sampling['evaluation_scenarios'], 'fresh scenario')}{quick}, in "
        f"{len(sampling['batch_costs'])} independent batches. {allowance}Each bound holds at {confidence} confidence, "
        f"so the gap holds at {level(result['gap_confidence'])} or more.",
        f"Paired on the replications' own scenarios, the {'best' if 'switching' in result else 'chosen'} plan costs "
        f"{shown(paired['value'])} more than their proven bounds, and at most {shown(paired['high'])} more than the "
        f"optimum at {confidence} confidence.",
        Chart(
            f"Each replication's proven bound{luck}, and the overall bounds.", partial(_draw_bounds, result), (10, 2.7)
        ),
    ]


def _check_in_words(result: Record) -> list[str]:
    if not (check := result.get("check")) or not check["confirmed"]:
        return []
    found, least = shown(check["pyomo"]), check["pyomo_bound"]
    if least is None or shown(least) != found:
        found = f"at most {found}" if least is None else f"{shown(least)} to {found}"
    return [
        f"As a last check, mpi-sppy evaluated the plan on the Pyomo model in {counted(check['confirmed'], 'scenario')}"
        f". It found a mean cost of {found}, and the fast path {shown(check['fast_path'])}."
    ]


def bounds_section(result: Record, extra_columns: Sequence[Column] = ()) -> Section:
    blocks = [*_bounds_in_words(result), *_check_in_words(result)]
    columns = [
        Column("replication", "Replication", "whole"),
        Column("objective", "Objective"),
        Column("proven_bound", "Proven bound"),
        *([Column("controlled_bound", "Less the sample's luck")] if _is_controlled(result) else []),
        Column("estimated_cost", "Cost on fresh scenarios" if not result["exact"] else "Cost"),
        Column("standard_error", "Standard error"),
        *extra_columns,
    ]
    figures = {
        "Lower bound": result["lower_bound"],
        "Expected cost": result["expected_cost"],
        **({"Risk-weighted cost": result["objective"]} if averse(result) else {}),
        "Upper bound": result["upper_bound"],
        **{
            f"{title}{end}": result[key][part]
            for key, title in (("vss", "VSS"), ("evpi", "EVPI"), ("switching", "Saving from switching"))
            if result.get(key)
            for part, end in (("value", ""), ("low", ", low"), ("high", ", high"))
        },
    }
    listed = [{"item": item, "value": value} for item, value in figures.items()]
    blocks += [
        Table(columns, result["tables"]["replications"], "Replications"),
        Table([Column("item", "Item", "text"), Column("value", "Value")], listed, "Bounds", in_html=False),
    ]
    return Section("How sure this is", blocks)


def _draw_bounds(result: Record, figure: "Figure") -> None:
    axes, rows = figure.subplots(), result["tables"]["replications"]
    axes.axhspan(result["lower_bound"], result["upper_bound"], color=OURS, alpha=0.1, linewidth=0)
    axes.axhline(result["upper_bound"], color=OURS, linestyle="--", label="Upper bound")
    axes.axhline(result.get("objective", result["expected_cost"]), color=OURS, label=aim(result).capitalize())
    axes.axhline(result["lower_bound"], color=INK, linestyle=":", label="Lower bound")
    axes.plot(
        [row["replication"] for row in rows],
        [row.get("controlled_bound", row["proven_bound"]) for row in rows],
        "o",
        color=MUTED,
        markeredgecolor=INK,
        label="Replication's bound",
    )
    axes.set(xlabel="Replication")
    axes.locator_params("x", integer=True)
    plain_numbers(axes.yaxis)
    figure.legend(loc="outside upper right", ncols=4)


def bounds_plot(result: Record, noun: str = "cost") -> Plot:
    """The bounds are on the aim, so a risk-averse plan is drawn by its risk-weighted cost."""
    key = "objective" if averse(result) else "cost"
    figures = {
        "Lower bound": result["lower_bound"],
        **({"Best plan": result[f"best_plan_{key}"]} if "switching" in result else {}),
        "Your plan" if "switching" in result else "This plan": result[
            "objective" if averse(result) else "expected_cost"
        ],
        "Upper bound": result["upper_bound"],
    }
    measure = Column(key, aim(result).replace("cost", noun).capitalize())
    series = Series(measure.title, [Point(name, value) for name, value in figures.items()])
    return Plot(f"{measure.title} and its bounds", "dots", Column("figure", "Figure", "text"), measure, [series])


def plan_savings_plot(result: Record, others: Sequence[Point] = (), noun: str = "Saving") -> Plot:
    names = {"vss": "Over mean-value plan", "switching": "From switching", "evpi": "From perfect information"}
    points = [estimated(name, result[key], "value") for key, name in names.items() if result.get(key)]
    noun = f"Risk-weighted {noun.lower()}" if averse(result) else noun
    return savings_plot([*points, *others], result["confidence"], noun=noun)


def risk_plot(result: Record) -> Plot:
    names = {key: title for key, title in _risk_figures(result).items() if key != "sd"}
    series = [
        Series(title, [Point(name, result["risk"][plan][key]) for key, name in names.items()], colour)
        for plan, title, colour in _plans_in(result)
    ]
    return Plot(
        "How high the cost can go", "columns", Column("figure", "Figure", "text"), Column("cost", "Cost"), series
    )
