import pytest

from tests.gateway.box_page.rig import Floor


@pytest.fixture
def floor():
    return Floor()


@pytest.fixture
def firm(floor):
    return floor.box("FIRM")
