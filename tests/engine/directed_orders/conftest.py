import pytest

from tests.support.makers import MakersPit


@pytest.fixture
def pit():
    return MakersPit()
