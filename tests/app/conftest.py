import pytest

import hedgeway
from hedgeway.cli.commands import app


@pytest.fixture
def refusal(hedgeway_command):
    """Run a command that must stop at bad input, in the test's folder. Returns its only fault."""

    def run(*arguments):
        with pytest.raises(hedgeway.InputError) as raised:
            app(list(map(str, arguments)), standalone_mode=False)
        (fault,) = raised.value.messages
        return fault

    return run
