"""A core program in which some numbers are random."""

from dataclasses import dataclass

import numpy as np

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.scenarios.uncertainty import Uncertainty
from hedgeway.saa.solvers.program import INFINITE, Program


@dataclass(frozen=True)
class Substitution:
    """A scenario puts `scale * scenario[quantities] + shift` at these places among the core's numbers."""

    places: Ints
    quantities: Ints
    scale: Floats
    shift: Floats


@dataclass(frozen=True)
class StochasticProgram:
    """The core minimises, with its costs negated if the files maximise. Its first columns are the first stage."""

    name: str
    core: Program
    first_stage: tuple[str, ...]
    first_rows: int
    uncertainty: Uncertainty
    substitution: Substitution
    maximises: bool = False

    def program(self, scenario: Floats) -> Program:
        program, random = self.core.copy(), self.substitution
        values = random.scale * scenario[random.quantities] + random.shift
        program.numbers[random.places] = np.where(np.abs(values) < INFINITE, values, np.copysign(np.inf, values))
        return program
