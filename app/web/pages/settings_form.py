"""The form of settings, made from a model's schema. One that a message asks for stands beside that message."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.run_settings import RISK_WEIGHT, RUN_SETTINGS
from hedgeway.web.pages.wording import for_the_page
from hedgeway.web.work.checking import OwnSettings, as_typed

_USUAL = ("time_limit", "gap", "seed", RISK_WEIGHT.name)
_MOST_USUAL = 12
# A name of one word is also a plain word, and counts only after one of these.
_ASKING = r"(?:[Ss]et|setting|[Gg]ive|[Rr]aise|[Ll]ower|[Uu]se|fewer|or) '?"


@dataclass(frozen=True)
class Control:
    """`own` is the workbook's value, and `value` the one that counts."""

    field: Field
    own: str
    value: str

    @property
    def changed(self) -> bool:
        return self.value != self.own

    @property
    def default(self) -> str:
        return as_typed(self.field.default)

    @property
    def choices(self) -> list[str]:
        """Empty for free text. A value that is refused stays on offer, so that it is not changed unseen."""
        known = {"choice": self.field.choices, "yes/no": ("yes", "no")}.get(self.field.kind)
        return list(filter(None, dict.fromkeys([*known, self.own, self.value]))) if known else []


@dataclass(frozen=True)
class Message:
    kind: str
    text: str
    controls: Sequence[Control]


@dataclass(frozen=True)
class SettingsForm:
    """Each setting has one control, in a message or in a group."""

    messages: Sequence[Message]
    usual: Sequence[Control]
    groups: Mapping[str, Sequence[Control]]
    changed: Sequence[Control]

    def of_kind(self, kind: str) -> list[Message]:
        return [message for message in self.messages if message.kind == kind]


def settings_form(own: OwnSettings, changes: Mapping[str, str], **messages: Sequence[str]) -> SettingsForm:
    """`messages` are by kind, the weightiest first."""
    typed = {each.name: own.typed.get(each.name, "") for each in own.fields}
    controls = {each.name: Control(each, typed[each.name], {**typed, **changes}[each.name]) for each in own.fields}
    changed = [control for control in controls.values() if control.changed]

    def take(names: Sequence[str]) -> list[Control]:
        return [controls.pop(name) for name in names if name in controls]

    offered = [
        Message(kind, text, take(_asked_for(text, own)))
        for kind, texts in messages.items()
        for text in map(for_the_page, texts)
    ]
    of_model, of_run = ([each.name for each in fields] for fields in (own.of_model, RUN_SETTINGS))
    given = [name for name in of_model if name in own.typed]
    usual = take([*_USUAL, *given][:_MOST_USUAL])
    groups = {"More settings of the model": take(of_model), "More settings of the run": take(of_run)}
    groups["How the files are read"] = list(controls.values())
    return SettingsForm(offered, usual, {title: group for title, group in groups.items() if group}, changed)


def _asked_for(message: str, own: OwnSettings) -> list[str]:
    """In the order in which the message names them, after the one at whose cell it stands."""
    places = {name: -1 for name, cell in own.cells.items() if message.startswith(f"{cell}:")}
    for name in (each.name for each in own.fields):
        if name in message and (found := re.search(rf"\b{'' if '_' in name else _ASKING}{name}\b(?!\.\w)", message)):
            places.setdefault(name, found.start())
    return sorted(places, key=places.__getitem__)
