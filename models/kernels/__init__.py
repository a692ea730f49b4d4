"""Numba kernels: how they are compiled, and where their machine code is kept."""

from hedgeway.models.kernels.decorator import kernel

__all__ = ["kernel"]
