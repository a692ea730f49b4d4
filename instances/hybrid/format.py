"""The hybrid models' side of the reader."""

from hedgeway.instances.format import Format, PlanSheet
from hedgeway.instances.hybrid import examples, schema
from hedgeway.instances.hybrid.generator import GENERATOR
from hedgeway.instances.hybrid.reader import build_network_day, build_region_day, describe_day
from hedgeway.instances.hybrid.timetable import build_plan

_PLAN = PlanSheet(schema.PLAN, build_plan)

REGION = Format(
    schema=schema.REGION,
    build=build_region_day,
    describe=describe_day,
    examples={"hybrid-region": examples.region, "hybrid-day": examples.day, "hybrid-log": examples.logged},
    plan=_PLAN,
)

NETWORK = Format(
    schema=schema.NETWORK,
    build=build_network_day,
    describe=describe_day,
    examples={"hybrid-network": examples.network},
    generator=GENERATOR,
    plan=_PLAN,
)
