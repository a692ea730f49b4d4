"""The routing guide: one period's actual orders on the vehicles of a plan."""

import os
import time
from functools import partial
from pathlib import Path
from typing import Any

from hedgeway.catalogue import MODELS
from hedgeway.instance import Instance, load
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.kernels.waiting import explaining_the_wait
from hedgeway.plans import read_plan
from hedgeway.result import Result, new_result
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.progress import watcher
from hedgeway.saa.execution.signals import interruptible
from hedgeway.saa.messages import fault

SEARCH_SECONDS = 10.0


def route(
    instance: Instance | str | os.PathLike[str],
    plan: str | os.PathLike[str],
    orders: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
) -> Result:
    """Say which of the orders in a file ride which vehicle of the plan in another, and what goes spot.

    `time_limit` is the longest search for better routes, 10 seconds by default. The workbook's own is for planning.
    """
    started = time.monotonic()
    instance = instance if isinstance(instance, Instance) else load(instance)
    model = MODELS[instance.model]
    if model.suffixes or model.format.orders is None:
        able = ", ".join(name for name, other in MODELS.items() if other.guide_name)
        cause, advice = f"The model {instance.model} has no routing guide.", f"Give a workbook of the model {able}."
        raise InputError(fault("not-for-this-model", None, cause, advice, model=instance.model))
    options = Options.from_keywords({"solver": instance.settings["solver"], "time_limit": time_limit})
    seconds = options.time_limit or SEARCH_SECONDS
    booked, plan_file = read_plan(instance, Path(plan))
    order_file = Workbook(Path(orders), instance.settings, units=instance.units)
    to_route = model.format.orders.read(order_file, instance.data)
    assert model.study.route is not None
    guide = partial(model.study.route, instance.data, booked, to_route, options.solver, seconds)
    with interruptible():
        findings: dict[str, Any] = dict(explaining_the_wait(guide, watcher()))
    messages = [*order_file.messages, *plan_file.messages, *findings.pop("messages", ())]
    fields = {
        "model": instance.model,
        **findings,
        "input": {"name": instance.path.name, "sha256": instance.sha256},
        "plan_file": {"name": Path(plan).name, "sha256": plan_file.sha256()},
        "orders_file": {"name": Path(orders).name, "sha256": order_file.sha256()},
        "settings": instance.problem_settings,
        "options": {"solver": options.solver, "time_limit": seconds},
    }
    return new_result("route", fields, messages, started, [*instance.files, *plan_file.digests, *order_file.digests])
