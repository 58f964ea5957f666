import pytest


@pytest.fixture
def notices(wire):
    """The reasons that the gateway has logged."""
    reasons = []
    wire.trading_host.notice_observers.append(lambda event, comp_id, reason: reason and reasons.append(reason))
    return reasons
