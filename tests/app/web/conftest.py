import pytest

from support.serving import served


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """For tests that neither stop it nor count its runs."""
    with served(tmp_path_factory.mktemp("server") / "runs") as running:
        yield running


@pytest.fixture
def own_server(tmp_path):
    with served(tmp_path / "runs") as running:
        yield running
