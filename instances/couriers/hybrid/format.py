"""The hybrid models' side of the reader."""

from hedgeway.instances.couriers.hybrid import examples
from hedgeway.instances.couriers.hybrid.generator import GENERATOR
from hedgeway.instances.couriers.hybrid.plan import PLAN
from hedgeway.instances.couriers.hybrid.reader import build_network_day, build_region_day, describe_day
from hedgeway.instances.couriers.hybrid.schema import network, region
from hedgeway.instances.workbook.model_format import Format

REGION = Format(
    schema=region.REGION,
    build=build_region_day,
    describe=describe_day,
    examples={"hybrid-region": examples.region, "hybrid-day": examples.day, "hybrid-log": examples.log},
    plan=PLAN,
)

NETWORK = Format(
    schema=network.NETWORK,
    build=build_network_day,
    describe=describe_day,
    examples={"hybrid-network": examples.network},
    generator=GENERATOR,
    plan=PLAN,
)
