"""The engine's entry: a certified plan for any two-stage problem."""

from dataclasses import replace

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds.certificate import Certificate
from hedgeway.saa.bounds.problem import TwoStageProblem
from hedgeway.saa.bounds.sampled import Sampled
from hedgeway.saa.bounds.steps import Steps
from hedgeway.saa.bounds.whole_list import WholeList
from hedgeway.saa.running.runner import Runner


def certify(problem: TwoStageProblem, runner: Runner, label: str = "", given: Floats | None = None) -> Certificate:
    """Certify a plan, and price it beside a `given` one. After Ctrl-C, return the last certificate if there is one."""
    whole, asked = problem.uncertainty.whole(), runner.options.scenarios
    short = whole is not None and len(whole) <= (asked or problem.budget.longest_whole_list)
    procedure = (WholeList if short else Sampled)(Steps(problem, runner, label), given)
    try:
        procedure.run()
        if runner.options.evpi:
            procedure.value_information()
    except KeyboardInterrupt:
        if procedure.certificate is None:
            raise
        return replace(procedure.certificate, status="interrupted")
    assert procedure.certificate is not None
    return procedure.certificate
