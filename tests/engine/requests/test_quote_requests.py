import pytest

from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.market import LinkDown, PassTime
from boxsim_engine.commands.quotes import RequestQuote
from boxsim_engine.events.market import QuoteRequested
from boxsim_engine.events.quotes import QuoteRequestAnswered
from tests.support.pit import CALL, Pit


@pytest.mark.parametrize("phase", ["trading", "pre_opening"])
def test_a_request_is_answered_and_goes_on_the_feed(phase):
    pit = Pit()
    pit.run(SetClassPhase("XYZ", phase))
    pit.run(RequestQuote("A", "r", CALL, 25))
    assert pit.events == [QuoteRequestAnswered("A", "r"), QuoteRequested(CALL, 25)]


@pytest.mark.parametrize(
    ("before", "terms", "cause", "text"),
    [
        (PassTime(), ("NOPE",), "unknown_series", "no series NOPE is listed"),
        (PassTime(), ("", 0, "no strike"), "unknown_series", "no strike"),
        (PassTime(), (CALL, 1_000_000), "over_limit", "the quantity must be from 1 to 999999, not 1000000"),
        (SetClassPhase("XYZ", "halted"), (CALL,), "closed", "trading in XYZ is halted"),
        (SetClassPhase("XYZ", "closed"), (CALL,), "closed", f"{CALL} is closed"),
        (LinkDown(1), (CALL,), "closed", "the gateway's link to the Trading Host is down"),
    ],
)
def test_a_refused_request_is_not_published(before, terms, cause, text):
    pit = Pit()
    pit.run(before)
    pit.run(RequestQuote("A", "r", *terms))
    assert [(event.cause, event.text) for event in pit.events] == [(cause, text)]
