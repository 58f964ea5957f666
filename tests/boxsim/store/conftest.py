import pytest

from tests.support.stored import StoredWire


@pytest.fixture
def stored(tmp_path):
    with StoredWire(tmp_path / "data") as wire:
        yield wire
