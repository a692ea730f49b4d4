"""Solve or evaluate one instance: options, workers, checkpoint and the record of the run."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from hedgeway.catalogue import MODELS
from hedgeway.instance import Instance, load, split_settings
from hedgeway.instances.workbook.names import keyword
from hedgeway.instances.workbook.run_settings import RISK_SETTINGS
from hedgeway.models.study import PLAN_VECTOR, Findings
from hedgeway.plans import read_plan
from hedgeway.result import Result, message_fields, stamped
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.checkpoint import Checkpoint, clear
from hedgeway.saa.execution.lock import held
from hedgeway.saa.execution.mpi.ranks import led_by_first_rank
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.processes import open_workers
from hedgeway.saa.execution.progress import Progress, watcher
from hedgeway.saa.execution.runner import Earlier, Runner
from hedgeway.saa.execution.signals import interruptible
from hedgeway.saa.execution.workers import Workers
from hedgeway.saa.messages import note, uncoded
from hedgeway.saa.methods.loading import load_engine
from hedgeway.saa.solvers.settings import require

T = TypeVar("T")
Location = str | os.PathLike[str]

# Longer than this, warming up was compiling, which happens once and is not charged to a time limit.
_LOADING_SECONDS = 1.5


@dataclass(frozen=True)
class Session:
    """What the runs of one command share. `options` are the user's, which override each workbook's."""

    workers: Workers
    options: Mapping[str, Any]
    resume: bool = False
    progress: Progress = field(default_factory=watcher)
    reserve: float = 0.0
    """Seconds of a time limit that are kept for writing the reports."""
    warm: bool = False
    """Whether the models' kernels are already loaded."""
    sizes: Mapping[str, int] = field(default_factory=dict)
    """Sample sizes that an earlier run of the command chose. After a resume it may choose others."""
    earlier: Earlier | None = None

    def run(
        self, instance: Instance, checkpoint: Path | None, plan: Path | None = None, started: float | None = None
    ) -> Result:
        with held(checkpoint):
            return self._run(instance, checkpoint, plan, started)

    def start_afresh(self, checkpoints: Iterable[Path]) -> None:
        """Unless resuming, clear all of a command's checkpoints now, so that a later resume finds no older ones."""
        for folder in () if self.resume else checkpoints:
            # Whatever stops this stops that folder's own run too, which says why.
            with suppress(InputError, OSError), held(folder):
                clear(folder)

    def load_kernels(self, warm_up: Callable[[], None]) -> None:
        """Here and before any task, so that the workers find them in the cache."""
        # Numba takes time to import, and some models have no kernels.
        from hedgeway.models.kernels.waiting import explaining_the_wait

        self.progress.begin("Loading the solver", 1)
        with interruptible():
            explaining_the_wait(warm_up, self.progress)
        self.progress.advance()

    def _run(self, instance: Instance, checkpoint: Path | None, plan: Path | None, started: float | None) -> Result:
        started = time.monotonic() if started is None else started
        options, study = run_options(instance, {**self.options, **self.sizes}), MODELS[instance.model].study
        settings, _ = split_settings(instance)
        given, plan_file = read_plan(instance, plan) if plan else (None, None)
        identity = {"workbook": instance.sha256}
        identity |= {f"setting {name}": value for name, value in settings.items()}
        # Neither changes what a finished task means, and a resume may need more of both.
        identity |= {name: value for name, value in asdict(options).items() if name not in ("workers", "time_limit")}
        stored = self._checkpoint(checkpoint, identity)
        runner = Runner(options, self.workers, stored, self.progress, started, self.reserve)
        runner.version, runner.earlier = study.version, self.earlier
        if study.warm_up and not self.warm:
            before = time.monotonic()
            warm_up = partial(study.warm_up, *study.kernels_for(instance.data))
            self.load_kernels(warm_up)
            runner.started += max(time.monotonic() - before - _LOADING_SECONDS, 0)
            if options.time_limit is not None:
                # Otherwise loading them would use up the allowance of each worker's first task.
                list(self.workers.completed([warm_up] * self.workers.count))

        def find(runner: Runner) -> Findings:
            if plan and study.evaluate:
                return study.evaluate(instance.data, given, runner)
            return study.solve(instance.data, runner)

        findings = (runner.replayed(find) if self.resume else None) or find(runner)
        if (plan_vector := findings.pop(PLAN_VECTOR, None)) is not None and self.earlier:
            self.earlier.plans.insert(0, plan_vector)
        unused = [
            note("unused-option", None, f"The option {name} has no effect on the model {instance.model}.", option=name)
            for name in study.unused_options
            if getattr(options, name) != getattr(Options, name)
        ]
        doubts = findings.get("warnings", ())  # TRANSITION
        said = [uncoded(each, "warning" if each in doubts else "note") for each in findings.get("notes", ())]
        said += findings.get("messages", ())
        record = {
            "model": instance.model,
            **findings,
            **message_fields([*instance.messages, *(plan_file.messages if plan_file else ()), *unused, *said]),
            "input": {"name": instance.path.name, "sha256": instance.sha256},
            **({"understood": instance.input_summary} if instance.input_summary else {}),
            "seed": options.seed,
            "settings": settings,
            "options": asdict(replace(options, workers=self.workers.count)),
            "task_seconds": runner.task_seconds,
        }
        inputs = [*instance.files, *(plan_file.digests if plan_file else ())]
        return Result(stamped("evaluate" if plan else "solve", record, started), inputs)

    def _checkpoint(self, folder: Path | None, identity: Mapping[str, Any]) -> Checkpoint | None:
        if folder is None:
            if self.resume:
                raise InputError("There is nothing to resume from. Give the folder as `checkpoint`.")
            return None
        try:
            return Checkpoint(folder, identity, self.resume, unchecked=self.sizes)
        except OSError as error:
            raise InputError(f"The folder {folder} cannot be written ({error.strerror}). Choose another.") from None


def run_options(instance: Instance, given: Mapping[str, Any]) -> Options:
    """The workbook's options with the user's on top, and the method by its proper name."""
    own = split_settings(instance)[1] | {each.name: instance.settings.get(each.name) for each in RISK_SETTINGS}
    options = Options.from_keywords(own | {name: value for name, value in given.items() if value is not None})
    if options.risk_weight and not MODELS[instance.model].study.takes_risk:
        raise InputError(f"The model {instance.model} has no two-stage plan for risk_weight to act on. Leave it out.")
    methods = {keyword(method): method for method in MODELS[instance.model].study.methods}
    method = methods.get(keyword(options.method) if options.method else next(iter(methods)))
    if method is None:
        raise InputError(
            f"The model {instance.model} has no method {options.method!r}. Choose from {', '.join(methods.values())}."
        )
    require(options.solver)
    return replace(options, method=method)


def in_session(
    instance: Instance | Location, options: Mapping[str, Any], resume: bool, work: Callable[[Session, Instance], T]
) -> T:
    def lead() -> T:
        loaded = instance if isinstance(instance, Instance) else load(instance)
        with open_workers(run_options(loaded, options).workers, load_engine) as workers:
            return work(Session(workers, options, resume), loaded)

    return led_by_first_rank(lead, load_engine)


def solve(
    instance: Instance | Location, *, checkpoint: Location | None = None, resume: bool = False, **options: Any
) -> Result:
    """Run the model that the workbook names. `options` are those of `hedgeway solve`, with underscores.

    Finished work is kept in the folder `checkpoint`, if one is given, and `resume` goes on from there.
    """
    folder = None if checkpoint is None else Path(checkpoint)
    return in_session(instance, options, resume, lambda session, loaded: session.run(loaded, folder))


def evaluate(
    instance: Instance | Location,
    plan: Location,
    *,
    checkpoint: Location | None = None,
    resume: bool = False,
    **options: Any,
) -> Result:
    """Evaluate the plan in a file, bound its distance from the optimum, and say what switching would save."""
    folder = None if checkpoint is None else Path(checkpoint)
    return in_session(instance, options, resume, lambda session, loaded: session.run(loaded, folder, Path(plan)))
