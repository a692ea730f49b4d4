"""The options of a run, as rows of the sheet Settings. A flag on the command line overrides its row."""

from hedgeway.instances.workbook.field import Field
from hedgeway.saa.execution.options import OPTIONS, RISK_OPTIONS


def _as_setting(name: str) -> Field:
    option = OPTIONS[name]
    return Field(
        name,
        option.kind,
        option.description,
        option.unit,
        option.default,
        optional=True,
        low=option.low,
        high=option.high,
        above_low=option.above_low,
        choices=option.choices,
    )


RUN_SETTINGS = tuple(_as_setting(name) for name in OPTIONS if name not in RISK_OPTIONS)
RISK_SETTINGS = tuple(map(_as_setting, RISK_OPTIONS))
RISK_WEIGHT = _as_setting("risk_weight")
