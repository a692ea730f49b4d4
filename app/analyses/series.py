"""Several runs on common random numbers, as a sweep and a frontier need."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from hedgeway.analyses.comparison_rows import run_folder
from hedgeway.analyses.solve import Location, Session, in_session
from hedgeway.instance import Instance
from hedgeway.result import Result
from hedgeway.saa.execution.lock import held

Values = TypeVar("Values")


def series_in_session(
    series: Callable[[Session, Instance, Values, Path | None], Result],
    instance: Instance | Location,
    values: Values,
    checkpoint: Location | None,
    resume: bool,
    options: Mapping[str, Any],
) -> Result:
    """The checkpoint is held throughout, so that no other run gets in between two of these."""
    folder = None if checkpoint is None else Path(checkpoint)

    def work(session: Session, loaded: Instance) -> Result:
        with held(folder):
            return series(session, loaded, values, folder)

    return in_session(instance, options, resume, work)


def run_series(
    session: Session,
    numbers: Sequence[int],
    run: Callable[[Session, int, Path | None], Result],
    checkpoint: Path | None,
) -> list[Result]:
    """In the order of `numbers`. `run` takes a session, a number and that run's checkpoint."""

    def whole_run(session: Session, number: int, name: str) -> Result:
        result = run(session, number, checkpoint and checkpoint / name)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        return result

    if checkpoint:
        session.start_afresh(checkpoint / name for name in ("sizing", *map(run_folder, numbers)))
    # Runs share their random numbers only if they share their sample sizes, so the first one sets them.
    results = [whole_run(session, numbers[0], "sizing")]
    if "sampling" in results[0] and not results[0].exact:
        sizes = {name: results[0].sampling[name] for name in ("scenarios", "replications", "evaluation_scenarios")}
        session = replace(session, sizes=sizes)
        if results[0].sampling["attempt"] > 1:
            results = []
    return results + [whole_run(session, number, run_folder(number)) for number in numbers[len(results) :]]
