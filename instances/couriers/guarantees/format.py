"""The guarantees model's side of the reader."""

from hedgeway.instances.couriers.guarantees import examples
from hedgeway.instances.couriers.guarantees.reader import build_platform, describe_platform
from hedgeway.instances.couriers.guarantees.schema import SCHEMA
from hedgeway.instances.workbook.model_format import Format

FORMAT = Format(
    schema=SCHEMA,
    build=build_platform,
    describe=describe_platform,
    examples={"guarantees": examples.guarantees, "guarantees-meals": examples.guarantees_meals},
)
