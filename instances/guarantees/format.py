"""The guarantees model's side of the reader."""

from hedgeway.instances.format import Format
from hedgeway.instances.guarantees import examples
from hedgeway.instances.guarantees.reader import build_platform, describe_platform
from hedgeway.instances.guarantees.schema import SCHEMA

FORMAT = Format(
    schema=SCHEMA,
    build=build_platform,
    describe=describe_platform,
    examples={"guarantees": examples.guarantees, "guarantees-meals": examples.guarantees_meals},
)
