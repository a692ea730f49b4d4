"""The dispatch model's side of the reader."""

from hedgeway.instances.dispatch import examples
from hedgeway.instances.dispatch.reader import build_platform, describe_platform
from hedgeway.instances.dispatch.schema import SCHEMA
from hedgeway.instances.format import Format

FORMAT = Format(
    schema=SCHEMA,
    build=build_platform,
    describe=describe_platform,
    examples={"dispatch": examples.dispatch, "dispatch-log": examples.dispatch_log},
)
