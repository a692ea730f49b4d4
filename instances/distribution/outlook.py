"""Which of the past stands for the period that is planned."""

from dataclasses import replace

from hedgeway.instances.distribution.history import Past
from hedgeway.instances.reading.workbook import Workbook
from hedgeway.models.distribution.data import History, Network
from hedgeway.saa.scenarios.uncertainty import ScenarioList


def planned_on(network: Network, workbook: Workbook, past: Past) -> Network:
    held, labels, index = workbook.settings["holdout_periods"], past.labels, past.spot_index
    if held >= len(labels):
        workbook.setting_fault(
            "holdout_periods", f"the history has only {len(labels)} {past.period}s. Hold out fewer than that."
        )
        workbook.raise_faults()
    planned, values = len(labels) - held, past.volumes * workbook.settings["demand_scale"]
    earlier, later = (None, None) if index is None else (index[:planned], index[planned:])
    return replace(
        network,
        demand=ScenarioList.from_table([shipment.name for shipment in past.shipments], values[:planned]),
        history=History(past.period, labels[:planned], labels[planned:], values[planned:], later),
        spot_index=earlier,
    )
