"""The imports that take a worker seconds, made before its first task."""

from importlib import import_module


def load_engine() -> None:
    """Import what a certificate's tasks need."""
    from hedgeway.saa.methods.sppy.statements import sppy_module

    sppy_module("utils.xhat_eval")
    import_module("hedgeway.saa.certification.procedure")
    import_module("scipy.stats.qmc")
