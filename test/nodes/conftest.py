import pytest
from support import ros


@pytest.fixture
def bench():
    with ros.bench() as ready:
        yield ready
