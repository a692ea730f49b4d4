"""The heatmap model's side of the reader."""

from hedgeway.instances.format import Format
from hedgeway.instances.heatmap import examples
from hedgeway.instances.heatmap.generator import GENERATOR
from hedgeway.instances.heatmap.reader import build_city, describe_city
from hedgeway.instances.heatmap.schema import SCHEMA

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
