"""The dispatch model's side of the reader."""

from hedgeway.instances.couriers.dispatch import examples
from hedgeway.instances.couriers.dispatch.reader import build_platform, describe_platform
from hedgeway.instances.couriers.dispatch.schema import SCHEMA
from hedgeway.instances.workbook.model_format import Format

FORMAT = Format(
    schema=SCHEMA,
    build=build_platform,
    describe=describe_platform,
    examples={"dispatch": examples.dispatch, "dispatch-log": examples.dispatch_log},
)
