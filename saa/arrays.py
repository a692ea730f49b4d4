"""Array types, with the annotation that lets a checkpoint store them as JSON."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

Floats = Annotated[
    NDArray[np.float64],
    PlainValidator(lambda values: np.asarray(values, dtype=float)),
    PlainSerializer(lambda array: array.tolist()),
]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
