"""The spot market's level in each listed scenario or past period."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from hedgeway.instances.workbook.names import listed, quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.saa.arrays import Floats

# Published indices have a base of 100, and a percentage change is near 0. A factor's mean lies within these.
_LEAST_MEAN, _MOST_MEAN = 1 / 3, 3.0


def read_spot_index(
    workbook: Workbook, table: SheetTable, of_row: Sequence[Hashable], scenarios: Sequence[Hashable]
) -> Floats | None:
    """`of_row` has each row's scenario by name, or its period by number. None if no row gives an index."""
    given: dict[Hashable, list[float]] = defaultdict(list)
    column = table.column("spot_index")
    for value, scenario in zip(column, of_row, strict=True) if any(column) else ():
        given[scenario] += [] if value is None else [value]
    if not any(given.values()):
        return None
    index = np.array([np.mean(given.get(scenario) or 1.0) for scenario in scenarios])
    if blank := sum(scenario in given and not given[scenario] for scenario in scenarios):
        workbook.notes.append(
            f"{table.grid.name} has no spot_index for {blank:,} of {len(scenarios):,} scenarios, so it is 1 there."
        )
    if mixed := [quoted(name) for name, values in given.items() if isinstance(name, str) and len(set(values)) > 1]:
        workbook.warn(
            [f"{table.grid.name}: spot_index differs within {listed(mixed)}, so its mean is used. Give a scenario one."]
        )
    mean = float(np.mean([value for values in given.values() for value in values]))
    if not _LEAST_MEAN <= mean <= _MOST_MEAN:
        workbook.warn(
            [
                f"{table.grid.name}: spot_index averages {mean:.4g}, so spot costs that many times its listed prices. "
                "It is a factor, such as 1.2 for 20% more. Divide an index by its base."
            ]
        )
    return index
