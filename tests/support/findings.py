"""Checks on a model's findings: the codes of its messages, and that it has the shape that it declares."""

import types
import typing
from collections.abc import Mapping, Sequence

from typing_extensions import ReadOnly, get_type_hints, is_typeddict

from hedgeway.saa.messages import Message


def codes(messages):
    return [message.code for message in messages]


def values_of(messages, code):
    (values,) = (message.values for message in messages if message.code == code)
    return values


def assert_shape(result, declared):
    """mypy cannot see through a cast or a checkpoint. The result has more fields than the findings, at its top only."""
    fields = get_type_hints(declared)
    _check({name: value for name, value in result.to_dict().items() if name in fields}, declared, "result")


def _check(value, declared, path):
    origin, parts = typing.get_origin(declared), typing.get_args(declared)
    if origin in (ReadOnly, typing.NotRequired):
        _check(value, parts[0], path)
    elif origin in (typing.Union, types.UnionType):
        if value is not None:
            _check(value, parts[0], path)
    elif is_typeddict(declared):
        fields = get_type_hints(declared, include_extras=True)
        required = {name for name in declared.__required_keys__ if "NotRequired" not in str(fields[name])}
        assert required <= set(value) <= set(fields), path
        for name, each in value.items():
            _check(each, fields[name], f"{path}.{name}")
    elif origin in (list, Sequence):
        for each in value[:3] + value[-3:]:
            _check(each, parts[0], f"{path}[]")
    elif origin in (dict, Mapping):
        for name, each in value.items():
            _check(each, parts[1], f"{path}.{name}")
    elif origin is typing.Literal:
        assert value in parts, path
    elif declared is float:
        assert value is None or isinstance(value, int | float), path
    elif declared not in (typing.Any, Message):
        assert isinstance(value, declared), path
