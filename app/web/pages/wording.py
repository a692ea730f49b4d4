"""Messages and runs in the words of someone who has no command line."""

import re

from hedgeway.instances.workbook.run_settings import RISK_SETTINGS, RUN_SETTINGS
from hedgeway.web.work.runs import Run
from hedgeway.web.work.uploads import CSV_TITLE

_KINDS = {
    "solve": "Plan",
    "evaluate": "Your own plan",
    "sweep": "Sweep",
    "frontier": "Frontier",
    "backtest": "Backtest",
    "route": "Routing guide",
}
_FLAGS = [each.name for each in (*RISK_SETTINGS, *RUN_SETTINGS)] + ["first", "step", "weights", "resume"]
_FLAG = re.compile(rf"(?<![\w'-])`?--({'|'.join(_FLAGS).replace('_', '-')})\b(?: (\w+)`)?")
_OVERRIDE = re.compile(r"^--set (\w+):")
# A run that ended at its time limit is done, and the page resumes only one that was stopped.
_NO_RESUME = {
    "With more time, --resume does that work again.": "To finish them, press Change inputs and raise time_limit.",
    "More time, with --resume, would add it.": "More time would add it.",
    "use --resume or the setting": "use the setting",
}


def for_the_page(message: str) -> str:
    """A flag becomes the setting that it stands for."""
    for words, instead in _NO_RESUME.items():
        message = message.replace(words, instead)
    message = _OVERRIDE.sub(r"The setting \1:", message).replace("`hedgeway example` writes", "each example is")
    return _FLAG.sub(lambda flag: " ".join(filter(None, [flag[1].replace("-", "_"), flag[2]])), message)


def run_title(run: Run) -> str:
    request, brief = run.request, run.brief
    command = request.command if request else brief.command if brief else ""
    source = (request.workbook or CSV_TITLE) if request else brief.input if brief else ""
    return " · ".join(filter(None, [_KINDS.get(command, command.capitalize()), source]))
