"""The uncertain rates of a hybrid workbook, and how they are shared out among zones."""

from collections.abc import Mapping, Sequence

import numpy as np

from hedgeway.instances.hybrid.schema import MOST_RATE
from hedgeway.instances.random_quantities import read_distribution, read_probabilities, tabulate
from hedgeway.instances.reading.names import quoted
from hedgeway.instances.reading.table import Row, Table
from hedgeway.instances.reading.workbook import Workbook
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.scenarios.distributions import Scaled
from hedgeway.saa.scenarios.uncertainty import RandomVector, ScenarioList, Uncertainty

Name = tuple[str, str, str | None]
"""A period, orders or couriers, and a zone if the rate is one zone's."""

_KINDS = ("orders", "couriers")
_FOLLOWING = {"with": 1.0, "against": -1.0, "independently": 0.0}


def _name(row: Row) -> Name:
    return row["period"], row["rate"], row.get("zone")


class RateSheets:
    """Notes the faults of Rates and Scenarios when it is made. Use it only if the workbook then has none."""

    def __init__(self, workbook: Workbook) -> None:
        self.workbook, rates, scenarios = workbook, workbook["Rates"], workbook["Scenarios"]
        self.table: Table = rates if rates.rows else scenarios
        self.distributions = [read_distribution(rates, row) for row in rates]
        self.probabilities = read_probabilities(scenarios)
        if rates.rows and scenarios.rows:
            scenarios.fault(None, "scenario", "the rates are given by Rates and Scenarios. Keep only one of them.")
        elif not self.table.rows and rates.readable and scenarios.readable:
            workbook.faults.append("Rates: no rates are given. Add rows to one of the sheets Rates and Scenarios.")
        elif scenarios.rows and workbook.settings["rate_correlation"]:
            workbook.setting_fault("rate_correlation", "rate_correlation applies only to the sheet Rates. Set it to 0.")
        self.rows: dict[Name, Row] = {}
        for row in self.table:
            if not row.refused:
                self.rows.setdefault(_name(row), row)
        for (period, kind, zone), row in self.rows.items():
            if zone is not None and (total := self.rows.get((period, kind, None))):
                self.table.fault(row, "zone", f"row {total.number} gives this rate for all zones. Give it in one way.")
        self.columns = {name: column for column, name in enumerate(self.rows)}

    def uncertainty(self) -> Uncertainty:
        settings, names = self.workbook.settings, list(self.rows)
        scales = np.array([settings["demand_scale" if kind == "orders" else "supply_scale"] for _, kind, _ in names])
        rates: Uncertainty
        if self.distributions:
            pairs = zip(names, self.distributions, scales.tolist(), strict=True)
            loading = settings["rate_correlation"] ** 0.5
            following = {"orders": loading, "couriers": loading * _FOLLOWING[settings["supply_moves"]]}
            rates = RandomVector(
                {name: Scaled(distribution, scale) for name, distribution, scale in pairs if distribution},
                loadings={name: following[name[1]] for name in names},
            )
        else:
            entries = [(row["scenario"], _name(row), row["value"]) for row in self.table]
            values = tabulate(self.table.grid.name, list(self.probabilities), names, entries) * scales
            rates = ScenarioList.from_table(names, values, list(self.probabilities.values()))
        for row, mean in zip(self.rows.values(), rates.mean(), strict=True):
            if mean > MOST_RATE:
                self.table.fault(
                    row,
                    "rate",
                    f"a mean of {mean:,.0f} a minute is over the limit of {MOST_RATE:,.0f}. Check the unit "
                    f"and the scale.",
                )
        return rates

    def share_out(self, period: str, zones: Sequence[str | None], weights: Mapping[str, Floats]) -> tuple[Ints, Floats]:
        """A period's `sources` and `factors`. `weights` is by zone, for orders and for couriers."""
        sources, factors = np.zeros((2, len(zones)), dtype=np.int64), np.zeros((2, len(zones)))
        for side, kind in enumerate(_KINDS):
            if (whole := (period, kind, None)) in self.columns:
                if not weights[kind].any():
                    remedy = (
                        "Give the period a row of Orders with a weight" if side == 0 else "Give a zone a courier_weight"
                    )
                    self.table.fault(
                        self.rows[whole], "rate", f"these {kind} have nowhere to arrive. {remedy} above zero."
                    )
                sources[side], factors[side] = self.columns[whole], weights[kind] / (weights[kind].sum() or 1)
                continue
            named = [(place, (period, kind, zone)) for place, zone in enumerate(zones)]
            named = [(place, name) for place, name in named if name in self.columns]
            for place, name in named:
                sources[side, place], factors[side, place] = self.columns[name], 1.0
                if kind == "orders" and not weights[kind][place]:
                    self.table.fault(
                        self.rows[name], "zone", "no order starts at this zone. Add a row for it to Orders."
                    )
            if not named:
                self.workbook.notes.append(f"Period {quoted(period)} has no rate of {kind}, so none arrive in it.")
        return sources, factors
