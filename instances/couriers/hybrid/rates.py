"""The uncertain rates of a hybrid workbook, and how they are shared out among zones."""

from collections.abc import Mapping, Sequence

import numpy as np

from hedgeway.instances.couriers.hybrid.schema import MOST_RATE
from hedgeway.instances.random_quantities import read_distribution, read_probabilities, tabulate
from hedgeway.instances.workbook.names import quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.scenarios.distributions import Fixed, Scaled
from hedgeway.saa.scenarios.independent import Independent
from hedgeway.saa.scenarios.uncertainty import RandomVector, Sample, ScenarioList, Uncertainty

Name = tuple[str, str, str | None]
"""A period, orders or couriers, and a zone if the rate is one zone's."""

_KINDS = ("orders", "couriers")
_LONGEST_LIST = 5000
_FOLLOWING = {"with": 1.0, "against": -1.0, "independently": 0.0}


def _name(row: Row) -> Name:
    return row["period"], row["rate"], row.get("zone")


class RateSheets:
    """Notes the faults of Rates and Scenarios when it is made. Use it only if the workbook then has none.

    `logged` holds a log's rates of orders by period, each with a value for every day.
    """

    def __init__(self, workbook: Workbook, logged: Mapping[str, Floats] | None = None) -> None:
        self.workbook, rates, scenarios = workbook, workbook["Rates"], workbook["Scenarios"]
        self.table: SheetTable = rates if rates.rows else scenarios
        self.distributions = [read_distribution(rates, row) for row in rates]
        self.probabilities = read_probabilities(scenarios)
        self.logged: dict[Name, Floats] = {(period, "orders", None): own for period, own in (logged or {}).items()}
        self.steady: dict[Name, float] = {}
        if (courier_rate := workbook.settings["courier_rate"]) is not None:
            self.steady = {(period, "couriers", None): courier_rate for period in logged or ()}
            if self.table.rows or not logged:
                message = "courier_rate serves only beside a log, in place of Rates and Scenarios. Leave it blank."
                workbook.setting_fault("courier_rate", message)
        elif logged and not self.table.rows:
            message = "a log says nothing of ad-hoc couriers. Give the setting courier_rate, or Periods and Rates."
            workbook.setting_fault("courier_rate", message)
        if rates.rows and scenarios.rows:
            scenarios.fault(None, "scenario", "the rates are given by Rates and Scenarios. Keep only one of them.")
        elif not (self.table.rows or logged) and rates.readable and scenarios.readable:
            workbook.faults.append("Rates: no rates are given. Add rows to one of the sheets Rates and Scenarios.")
        elif scenarios.rows and workbook.settings["rate_correlation"]:
            workbook.setting_fault("rate_correlation", "rate_correlation applies only to the sheet Rates. Set it to 0.")
        self.rows: dict[Name, Row] = {}
        for row in self.table:
            if not row.refused:
                self.rows.setdefault(_name(row), row)
        for (period, kind, zone), row in self.rows.items():
            if logged and kind == "orders":
                self.table.fault(row, "rate", "the rates of orders come from the log. Keep only the rows of couriers.")
            elif zone is not None and (total := self.rows.get((period, kind, None))):
                self.table.fault(row, "zone", f"row {total.number} gives this rate for all zones. Give it in one way.")
        self.columns = {name: column for column, name in enumerate([*self.rows, *self.steady, *self.logged])}

    def uncertainty(self) -> Uncertainty:
        """A logged day is drawn whole, so that a busy day stays busy, and the couriers apart from it."""
        if not self.logged:
            return self._given()
        settings = self.workbook.settings
        couriers = (
            self._given()
            if self.rows
            else RandomVector({name: Fixed(rate * settings["supply_scale"]) for name, rate in self.steady.items()})
        )
        days = Sample.equally_likely(settings["demand_scale"] * np.column_stack(list(self.logged.values())))
        if days.values.max() > MOST_RATE:
            self.workbook.setting_fault("demand_scale", f"the orders exceed {MOST_RATE:,.0f} a minute. Lower it.")
        if (whole := couriers.whole()) is not None and (len(days) == 1 or len(whole) * len(days) <= _LONGEST_LIST):
            both = whole.crossed(days)
            return ScenarioList.from_table(list(self.columns), both.values, both.weights)
        if len(days) == 1:
            return Independent(
                [
                    couriers,
                    RandomVector(
                        {name: Fixed(rate) for name, rate in zip(self.logged, days.values[0].tolist(), strict=True)}
                    ),
                ]
            )
        return Independent([couriers, ScenarioList.from_table(list(self.logged), days.values)])

    def _given(self) -> Uncertainty:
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
                if not weights[kind].any() and whole in self.steady:
                    self.workbook["Zones"].fault(
                        None, "courier_weight", "every weight is zero. Give a zone one above it."
                    )
                elif not weights[kind].any() and whole in self.rows:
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
