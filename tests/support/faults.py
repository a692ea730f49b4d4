"""What an error says, as data."""

from contextlib import contextmanager

import pytest

from hedgeway import HedgewayError


@contextmanager
def raises_fault(code, kind=HedgewayError, **values):
    """The block must raise `kind` with a fault of this code, which has at least these values."""
    with pytest.raises(kind) as raised:
        yield
    found = [(each.code, {name: each.values.get(name) for name in values}) for each in raised.value.messages]
    assert (code, values) in found


def codes(certificate):
    return [message.code for message in certificate.messages]
