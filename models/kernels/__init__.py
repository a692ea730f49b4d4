"""Numba kernels: how they are compiled, where their machine code is kept, and what the user is told."""

from hedgeway.models.kernels.decorator import kernel

__all__ = ["kernel"]
