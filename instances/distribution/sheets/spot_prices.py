"""How spot prices move: by a random factor, or by an index for each scenario or past period."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.names import listed, quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.saa.arrays import Floats
from hedgeway.saa.messages import Remedy

SPOT_INDEX = Field(
    "spot_index",
    "number",
    "A factor on all spot charges: 1.2 is 20% above the listed prices. A scenario or period takes the mean of its rows "
    "that give one, or else 1.",
    optional=True,
    above_low=True,
    high=1e6,
    lookalikes=("spot_factor", "price_index", "spot_price_index"),
)
SPOT_SETTINGS = (
    Field(
        "spot_volatility",
        "number",
        "All spot charges of a scenario are multiplied by one lognormal factor, with mean 1 and this sd.",
        default=0.0,
        high=10,
    ),
    Field(
        "spot_correlation",
        "number",
        "The correlation of that factor's normal score with demand's common factor. It needs Demand, and a "
        "demand_correlation above 0.",
        default=0.0,
        low=-1,
        high=1,
    ),
    Field("spot_scale", "number", "Multiplies every spot rate.", default=1.0, high=1e6),
)
# A factor's mean lies within these. A published index has a base of 100, and a percentage change is near 0.
_LEAST_MEAN, _MOST_MEAN = 1 / 3, 3.0


def check_spot_correlation(workbook: Workbook, demand_sheet: str | None) -> None:
    name, settings = "spot_correlation", workbook.settings
    if not settings[name]:
        return
    if demand_sheet not in ("Demand", None):
        remedy = Remedy(f"Set it to 0, and give {demand_sheet} the column spot_index.", (name,))
        workbook.setting_fault(name, "unused-setting", f"{name} applies only to the sheet Demand.", remedy)
    elif not settings["demand_correlation"]:
        cause = f"{name} ties prices to demand's common factor, and there is none."
        remedy = Remedy(f"Set demand_correlation above 0, or {name} to 0.", ("demand_correlation", name))
        workbook.setting_fault(name, "conflicting-settings", cause, remedy)
    elif not settings["spot_volatility"]:
        cause = f"{name} has no effect, since spot prices do not move."
        workbook.setting_warning(
            name, "unused-setting", cause, Remedy("Give spot_volatility too.", ("spot_volatility",))
        )


def read_spot_index(
    workbook: Workbook, table: SheetTable, of_row: Sequence[Hashable], scenarios: Sequence[Hashable]
) -> Floats | None:
    """The index of each of `scenarios`, or None if no row gives one.

    `of_row` has each row's scenario by name, or its period by number.
    """
    column = table.column("spot_index")
    if not any(column):
        return None
    given: dict[Hashable, list[float]] = defaultdict(list)
    for value, scenario in zip(column, of_row, strict=True):
        given[scenario] += [] if value is None else [value]
    place = table.cell(None, "spot_index")
    if blank := sum(scenario in given and not given[scenario] for scenario in scenarios):
        cause = f"there is no spot_index for {blank:,} of {len(scenarios):,} scenarios, so it is 1 there."
        workbook.note("blank-spot-index", place, cause, blank=blank, scenarios=len(scenarios))
    if mixed := [name for name, values in given.items() if isinstance(name, str) and len(set(values)) > 1]:
        cause = f"spot_index differs within {listed([quoted(name) for name in mixed])}, so its mean is used."
        workbook.warning("mixed-spot-index", place, cause, "Give each scenario one index.", scenarios=mixed)
    mean = float(np.mean([value for values in given.values() for value in values]))
    if not _LEAST_MEAN <= mean <= _MOST_MEAN:
        cause = f"spot_index averages {mean:.4g}, so spot costs that many times its listed prices."
        advice = "It is a factor, such as 1.2 for 20% more. Divide an index by its base."
        workbook.warning("implausible-spot-index", place, cause, advice, mean=mean)
    return np.array([np.mean(given.get(scenario) or 1.0) for scenario in scenarios])
