"""The workforce model's side of the reader."""

from hedgeway.instances.format import Format
from hedgeway.instances.workforce.generator import GENERATOR, generate
from hedgeway.instances.workforce.reader import build_workforce, describe_workforce
from hedgeway.instances.workforce.schema import SCHEMA

FORMAT = Format(
    schema=SCHEMA,
    build=build_workforce,
    describe=describe_workforce,
    examples={"workforce": generate},
    generator=GENERATOR,
)
