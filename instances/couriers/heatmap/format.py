"""The heatmap model's side of the reader."""

from hedgeway.instances.couriers.heatmap import examples
from hedgeway.instances.couriers.heatmap.generator import GENERATOR
from hedgeway.instances.couriers.heatmap.reader import build_city, describe_city
from hedgeway.instances.couriers.heatmap.schema import SCHEMA
from hedgeway.instances.workbook.model_format import Format

FORMAT = Format(
    schema=SCHEMA,
    build=build_city,
    describe=describe_city,
    examples={
        "heatmap": examples.heatmap,
        "heatmap-now": examples.heatmap_now,
        "heatmap-trips": examples.heatmap_trips,
    },
    generator=GENERATOR,
)
