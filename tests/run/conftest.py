import divider
import pytest

from sizer.circuit.evaluate.jobs import local_workers


@pytest.fixture(scope="session")
def circuit():
    return divider.circuit_of()


@pytest.fixture(scope="session")
def workers(circuit):
    with local_workers(circuit, 1) as pool:
        yield pool


@pytest.fixture
def scratch(tmp_path):
    return tmp_path / "scratch"
