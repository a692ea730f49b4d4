"""The guarantees side by side: what each costs the platform, and what it gives drivers."""

from functools import partial

from hedgeway.reports.common.policies import ENDS, METRIC, side_by_side, styled
from hedgeway.reports.couriers.guarantees.charts import draw_trade_off
from hedgeway.reports.couriers.guarantees.measures import MEASURES, bounded
from hedgeway.reports.render.page import Chart, Column, Record, Section, Table, level

_KEYS = (Column("guarantee", "Guarantee", "text"), METRIC)


def effects(result: Record, guarantee: str) -> dict[str, Record]:
    """By measure, the change from having no guarantee. Empty if the guarantees were not compared."""
    return {row["metric"]: row for row in result["tables"]["guarantee_effects"] if row["guarantee"] == guarantee}


def cost_section(result: Record) -> Section:
    compared = result["guarantees"]
    changes = {name: own for name in compared if (own := effects(result, name))}
    changed = [measure for measure in MEASURES if all(measure.key in own for own in changes.values())]
    # Under different guarantees the scores count different things.
    levels = [measure for measure in bounded(MEASURES, compared) if measure.key != "score"]
    return Section(
        "What each guarantee costs",
        [
            f"Here the platform matches for profit, by {result['policy']}, on the same days under each guarantee. "
            "Without one, the guarantee counts as met if a driver reaches the utilisation target.",
            Chart(
                f"Drivers' earnings against the platform's profit and against empty driving, with "
                f"{level(result['confidence'])} intervals.",
                partial(draw_trade_off, compared),
            ),
            side_by_side(changes, changed, "Change from having no guarantee, paired by day"),
            side_by_side(compared, levels, "Under each guarantee"),
            Table([*_KEYS, *ENDS], styled(result["tables"]["guarantees"], MEASURES), "Guarantees", in_html=False),
            Table(
                [*_KEYS, *ENDS],
                styled(result["tables"]["guarantee_effects"], MEASURES),
                "Guarantee effects",
                in_html=False,
            ),
        ],
    )
