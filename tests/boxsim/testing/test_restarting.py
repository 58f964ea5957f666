import pytest

from boxsim.testing import Exchange
from boxsim.user_input.errors import UserError

CALL = "XYZ301220C00050000"


@pytest.mark.parametrize(("crash", "logouts"), [(True, 0), (False, 1)])
def test_orders_trades_and_numbers_come_back_on_the_same_ports(exchange, crash, logouts):
    client = exchange.log_on("A")
    client.order(CALL, "buy", 10, "2.00", cl_ord_id="day")
    client.order(CALL, "buy", 1, "2.05", cl_ord_id="session", duration="session")
    exchange.fill(exchange.wait_for_order("A", "day").order_id, 3)
    exchange.advance(1234)
    before, sent = exchange.status(), exchange.sent_by("A")
    exchange.feed.expect("trade")

    exchange.restart(crash=crash)

    assert exchange.status() == before | {"logged_on": []}
    assert [each[35] for each in client.messages].count("5") == logouts
    cause = "Triggering Event 3" if crash else "Triggering Event 1"
    client.log_on().expect(ClOrdID="session", ExecType="Cancelled", Text=cause, PossDupFlag=True)
    assert [(each.leaves, each.filled) for each in exchange.orders("A")] == [(7, 3), (0, 0)]
    assert [each[34] for each in sent.messages if each[35] == "A"] == ["1", "4"]
    exchange.feed.expect("quote", bid="2.00", bid_size=7)
    exchange.house_order(CALL, "sell", 7, "2.00")
    exchange.feed.expect("trade", volume=7)
    numbers = [each.sequence for each in exchange.feed.messages()]
    assert numbers == list(range(numbers[0], numbers[-1] + 1))


def test_what_a_reset_forgot_does_not_come_back(exchange):
    exchange.house_order(CALL, "buy", 1, "2.00")
    exchange.reset()
    exchange.restart()
    assert exchange.orders() == []


def test_an_attached_exchange_cannot_be_restarted(exchange):
    with Exchange.attach(exchange.url) as attached, pytest.raises(UserError, match="did not start the exchange"):
        attached.restart()
