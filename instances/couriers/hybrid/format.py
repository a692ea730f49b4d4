"""The hybrid models' side of the reader."""

from hedgeway.instances.couriers.hybrid import examples, schema
from hedgeway.instances.couriers.hybrid.generator import GENERATOR
from hedgeway.instances.couriers.hybrid.reader import build_network_day, build_region_day, describe_day
from hedgeway.instances.couriers.hybrid.timetable import build_plan
from hedgeway.instances.workbook.model_format import Format, PlanSheet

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
