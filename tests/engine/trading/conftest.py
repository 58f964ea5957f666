import pytest

from tests.support.day import DayPit


@pytest.fixture
def pit():
    return DayPit()
