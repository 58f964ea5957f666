"""The FIX session. These are judged by the messages alone."""

import time
from collections.abc import Callable
from typing import Final

from boxsim.certify import client_orders
from boxsim.certify.candidate import Habits, Terms
from boxsim.certify.cases.case import Group
from boxsim.certify.relay import Link
from boxsim.certify.sitting import Sitting
from boxsim.certify.trading import Trading
from boxsim.certify.transcript import Fate, Source
from boxsim.certify.verdicts import InapplicableError, NotJudgedError
from boxsim.testing import FixMessage
from boxsim.testing.waiting import wait_until

CASES: Final = Group("Session")

_MORE_ORDERS_S: Final = 0.3
_MARGIN_S: Final = 0.2
_LONGEST_DOWN_S: Final = 1.5
_SKIPPED: Final = 3
_GOES_ON: Final = (
    "It tries again until it is connected, and logs on with its next MsgSeqNum (34), "
    "or with 34=1 and ResetSeqNumFlag (141=Y)."
)


@CASES.case()
def logs_on_and_orders(sitting: Sitting) -> str:
    """It logs on, sends a limit order for two or more, and keeps running."""
    sitting.launch()
    order = sitting.await_order()
    sitting.announce("The exchange accepted its order.")
    sitting.settle(_MORE_ORDERS_S)
    for reject in sitting.to_client(0, "3"):
        sitting.event = f"The exchange rejected its message {reject[45]}."
        raise sitting.flaw(f"It sent a malformed message: {reject.get(58)}.", "It sends only what its dialect has.")
    return f"it ordered {order.quantity} {order.series} as {order.participant}"


@CASES.case()
def answers_test_request(sitting: Sitting) -> str:
    """It answers a TestRequest with a Heartbeat that repeats its TestReqID."""
    sitting.log_on()
    mark = sitting.announce("The exchange sent a TestRequest (35=1).")
    name = sitting.send_test_request()
    is_answered = sitting.wait(lambda: any(each.get(112) == name for each in sitting.from_client(mark, "0")))
    sitting.habits.answers_test_requests = bool(is_answered)
    if not is_answered:
        sent = "a Heartbeat without that TestReqID" if sitting.from_client(mark, "0") else "no Heartbeat"
        did = f"It sent {sent} within {sitting.terms.timeout:g} s."
        raise sitting.flaw(did, f"It answers at once with a Heartbeat (35=0) that has 112={name}.")
    return "its Heartbeat had the TestReqID"


@CASES.case()
def asks_for_gap(sitting: Sitting) -> str:
    """It notices missing sequence numbers, asks for them, and goes on after the gap fill."""
    sitting.log_on()
    sitting.catch_up()
    mark = sitting.announce(f"The exchange left out {_SKIPPED} sequence numbers.")
    sitting.exchange.faults.skip_sequence(sitting.comp_id, _SKIPPED)
    sitting.send_test_request()
    after_gap = sitting.wait(lambda: sitting.to_client(mark, "1"))
    first = int(after_gap[0][34]) - _SKIPPED if after_gap else 0
    sitting.event = f"The exchange left out the sequence numbers {first} to {first + _SKIPPED - 1}."
    await_resend(
        sitting, mark, first, f"It sends a ResendRequest (35=2) with 7={first}, since it may have lost a fill."
    )
    sitting.announce("The exchange answered its ResendRequest with a gap fill (35=4, 123=Y).")
    sitting.catch_up()
    return f"it asked for the messages from {first} on"


@CASES.case()
def resends_or_gap_fills(sitting: Sitting) -> str:
    """Asked for a lost order, it sends it again as a possible duplicate, or fills the gap."""
    lost = _lose_its_order(sitting) if sitting.terms.command else _lose_a_heartbeat(sitting)
    number, what = int(lost[34]), "order" if lost[35] == "D" else "Heartbeat"
    mark = sitting.announce(f"Its {what}, message {number}, was lost, and the exchange asked for it again (35=2).")
    # A later message of the client makes the exchange ask by itself.
    if not sitting.wait(lambda: sitting.to_client(0, "2"), 0.05):
        sitting.exchange.faults.resend_request(sitting.comp_id, number)
    should = (
        f"It sends it again with 34={number}, 43=Y and OrigSendingTime (122), or a gap fill (35=4, 123=Y) in its place."
    )

    def answers() -> list[FixMessage]:
        return [each for each in sitting.from_client(0) if each.get(34) == lost[34] and each is not lost]

    if not sitting.wait(answers):
        others = ", ".join(f"35={each[35]} as message {each.get(34)}" for each in sitting.from_client(mark)[:3])
        did = f"It sent nothing under that number within {sitting.terms.timeout:g} s"
        raise sitting.flaw(f"{did}, only {others}." if others else f"{did}.", should)
    answer = answers()[0]
    if fault := _resend_fault(answer):
        raise sitting.flaw(fault, should)
    sitting.catch_up()
    for reject in sitting.to_client(0, "3"):
        if reject[45] == str(number):
            raise sitting.flaw(f"The exchange had to reject its answer: {reject.get(58)}.", should)
    return "it filled the gap" if answer[35] == "4" else f"it sent the {what} again with 43=Y"


def _lose_its_order(sitting: Sitting) -> FixMessage:
    lost = _interfere(sitting, "client", "lost", client_orders.is_usable)
    sitting.launch()
    if not sitting.wait(lambda: lost, sitting.terms.start_timeout):
        raise sitting.no_order()
    sitting.begin(lost[0][49], is_in_step=False)
    return lost[0]


def _lose_a_heartbeat(sitting: Sitting) -> FixMessage:
    """So that nobody has to start the client again for the sake of an order."""
    sitting.log_on()
    lost = _interfere(sitting, "client", "lost", lambda each: each.get(35) == "0" and each.get(49) == sitting.comp_id)
    sitting.send_test_request()
    if not sitting.wait(lambda: lost):
        raise NotJudgedError("it answers no TestRequest, so it sent no message that could be lost")
    return lost[0]


def _resend_fault(answer: FixMessage) -> str:
    if answer[35] == "4":
        return "" if answer.get(123) == "Y" else "It reset its numbers (35=4 without 123=Y), which can hide a loss."
    if answer.get(43) != "Y":
        return "It sent the message without PossDupFlag (43=Y)."
    return "" if 122 in answer else "It sent the message without OrigSendingTime (122)."


@CASES.case(builds_on=("asks-for-gap",))
def survives_garbled_message(sitting: Sitting) -> str:
    """It ignores a message whose CheckSum is wrong, and asks for it when the next one shows the gap."""
    trading = Trading(sitting)
    if sitting.terms.command:
        trading.start()
    else:
        sitting.log_on()
    link, mark = sitting.link, sitting.transcript.mark()
    sitting.may_disconnect = True  # to start a new connection is another way to recover
    if sitting.terms.command and trading.order.leaves:
        garbled = interfere_with_fill(sitting, "garbled")
        trading.fill(how=". That report was garbled on its way, so its quantity and its CheckSum (10) are wrong")
    else:
        sitting.catch_up()
        garbled = _interfere(sitting, "exchange", "garbled", lambda each: each.get(112, "").startswith("exam-"))
        sitting.announce("A TestRequest was garbled on its way, so its TestReqID and its CheckSum (10) are wrong.")
        sitting.send_test_request()
    number = int((sitting.wait(lambda: garbled) and garbled[0][34]) or 0)
    should = f"It ignores the message. The next one shows a gap, so it sends a ResendRequest with 7={number}."
    sitting.send_test_request()
    sitting.wait(lambda: link.ended_by or sitting.from_client(mark, "2"))
    if link.ended_by:
        await_return(sitting, link)
    await_resend(sitting, mark, number, should, timeout=None if link.ended_by else 0)
    sitting.catch_up()
    return "it asked for the garbled message again"


@CASES.case()
def returns_after_cut(sitting: Sitting) -> str:
    """It comes back after its connection is cut, with sequence numbers that the exchange accepts."""
    sitting.log_on()
    sitting.catch_up()
    sitting.announce("Its connection was cut, with no Logout.")
    began = time.monotonic()
    seen = await_return(sitting, cut(sitting))
    sitting.habits.return_s = time.monotonic() - began
    return seen


@CASES.case(builds_on=("returns-after-cut",))
def returns_after_restart(sitting: Sitting) -> str:
    """It comes back after the exchange has crashed and restarted, with sequence numbers that the exchange accepts."""
    sitting.log_on()
    sitting.catch_up()
    sitting.announce("The exchange crashed, refused connections for a while, and came back with its sequence numbers.")
    link, sitting.may_disconnect = sitting.link, True
    with sitting.relay.refusing():
        sitting.exchange.restart(crash=True)
        # Long enough for a first attempt to fail, unless the client is slow to make one.
        sitting.settle(min(sitting.habits.return_s + _MARGIN_S, _LONGEST_DOWN_S))
    return await_return(sitting, link)


def _heartbeat_is_short(habits: Habits, terms: Terms) -> str:
    interval = habits.heartbeat_s
    if interval == 0:
        return "its HeartBtInt is 0, so silence means nothing"
    if interval is not None and interval > terms.longest_heartbeat:
        return f"its HeartBtInt of {interval} s is too long to wait for; --longest-heartbeat {interval} waits"
    return ""


@CASES.case(_heartbeat_is_short)
def notices_silent_peer(sitting: Sitting) -> str:
    """When the exchange falls silent, it sends a TestRequest or gives the connection up."""
    sitting.log_on()
    if reason := _heartbeat_is_short(sitting.habits, sitting.terms):
        raise InapplicableError(reason)
    interval, link = sitting.habits.heartbeat_s or 0, sitting.link
    sitting.relay.is_mute = sitting.may_disconnect = True
    mark = sitting.announce(f"The exchange fell silent, although the heartbeat interval is {interval} s.")
    patience = 3 * interval + 2
    if not sitting.wait(lambda: link.ended_by or sitting.from_client(mark, "1", "5"), patience):
        should = "It sends a TestRequest soon after one interval, and gives the connection up if no answer comes."
        raise sitting.flaw(f"For {patience} s it sent no TestRequest and kept the connection.", should)
    return "it sent a TestRequest" if sitting.from_client(mark, "1") else "it gave the connection up"


def _interfere(sitting: Sitting, side: Source, fate: Fate, is_victim: Callable[[FixMessage], bool]) -> list[FixMessage]:
    """This befalls the next such message, which the list then holds."""
    victims: list[FixMessage] = []

    def inspect(source: Source, message: FixMessage) -> Fate:
        if victims or source != side or not is_victim(message):
            return ""
        victims.append(message)
        return fate

    sitting.inspectors.append(inspect)
    return victims


def interfere_with_fill(sitting: Sitting, fate: Fate) -> list[FixMessage]:
    def is_fill(message: FixMessage) -> bool:
        return message.get(35) == "8" and message.get(32, "0") != "0" and message.get(56) == sitting.comp_id

    sitting.catch_up()
    return _interfere(sitting, "exchange", fate, is_fill)


def await_resend(sitting: Sitting, mark: int, first: int, should: str, timeout: float | None = None) -> None:
    """The client must ask for the messages from this number on. Returns once the exchange has answered."""
    requests = sitting.wait(lambda: sitting.from_client(mark, "2"), timeout)
    if not requests:
        did = "It sent no ResendRequest"
        has_gone_on = sitting.from_client(mark, "0")
        raise sitting.flaw(f"{did}, and went on as if nothing were missing." if has_gone_on else f"{did}.", should)
    begin = requests[0].get(7, "")
    if not begin.isdecimal() or not 0 < int(begin) <= first:
        raise sitting.flaw(f"It asked for the messages from {begin or 'nowhere'} on, which leaves {first} out.", should)
    if not sitting.wait(lambda: any(each.get(43) == "Y" for each in sitting.to_client(mark))):
        reasons = "".join(f": {each.get(58)}" for each in sitting.to_client(mark, "3")[:1])
        raise sitting.flaw(f"The exchange could not answer its ResendRequest{reasons}.", should)


def cut(sitting: Sitting) -> Link:
    """The client cannot come back before `await_return`."""
    link, sitting.may_disconnect, sitting.relay.is_held = sitting.link, True, True
    sitting.relay.cut(link)
    wait_until(lambda: sitting.comp_id not in sitting.exchange.status()["logged_on"] or None, sitting.terms.timeout)
    return link


def await_return(sitting: Sitting, lost: Link) -> str:
    relay, patience = sitting.relay, sitting.terms.reconnect_timeout
    relay.is_held = False

    def answered() -> list[Link]:
        later = relay.links[relay.links.index(lost) + 1 :]
        return [each for each in later if each.comp_id == sitting.comp_id and each.answer is not None]

    links = sitting.wait(answered, patience)
    if not links:
        did = f"It did not log on again within {patience:g} s (--reconnect-timeout)."
        raise sitting.flaw(did, _GOES_ON)
    logon, answer = links[0].logon, links[0].answer
    assert logon is not None and answer is not None
    if not links[0].was_accepted:
        raise sitting.flaw(f"It came back with 34={logon.get(34)}, and was refused: {answer.get(58)}.", _GOES_ON)
    sitting.may_disconnect = False
    sitting.catch_up()
    if logon.get(141) == "Y":
        return "it came back with a reset (141=Y), after which it cannot ask for a report that was lost on its way"
    return f"it came back with 34={logon[34]}"
