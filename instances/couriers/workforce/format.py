"""The workforce model's side of the reader."""

from hedgeway.instances.couriers.workforce.generator import GENERATOR, generate
from hedgeway.instances.couriers.workforce.reader import build_workforce, describe_workforce
from hedgeway.instances.couriers.workforce.schema import SCHEMA
from hedgeway.instances.workbook.model_format import Format

FORMAT = Format(
    schema=SCHEMA,
    build=build_workforce,
    describe=describe_workforce,
    examples={"workforce": generate},
    generator=GENERATOR,
)
