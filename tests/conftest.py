import gc
import os

import pytest

from tests.support.forked import ForkedCommand
from tests.support.live import LiveExchange
from tests.support.pit import Pit
from tests.support.wire import Wire

PARTICIPANTS = [
    {"comp_id": "MM1", "role": "market_maker", "accepts_directed_from": ["*"]},
    {"comp_id": "MM2", "role": "market_maker"},
    {"comp_id": "DESK1", "firm": "FIRM"},
    {"comp_id": "DESK2", "firm": "FIRM"},
    {"comp_id": "COPY", "firm": "FIRM", "role": "drop_copy"},
]


def pytest_configure():
    LiveExchange.launch = ForkedCommand
    # Many images set this, and each of the suite's child processes would then compile all that it imports.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk every module and test


@pytest.fixture
def pit():
    return Pit()


@pytest.fixture
def wire():
    return Wire(participants=PARTICIPANTS)


@pytest.fixture(scope="session")
def _shared_exchange(tmp_path_factory):
    with LiveExchange(tmp_path_factory.mktemp("exchange"), participants=PARTICIPANTS) as exchange:
        yield exchange


@pytest.fixture
def live(_shared_exchange):
    """A running `boxsim serve` on the manual clock, shared between tests and reset for each."""
    _shared_exchange.call("POST", "/reset")
    yield _shared_exchange
    _shared_exchange.close_clients()
    while _shared_exchange.call("GET", "/status")["logged_on"]:
        pass
