"""The page, in a real browser."""

import socket

import pytest
from selenium.webdriver.common.keys import Keys

from boxsim.testing import Exchange
from tests.boxsim.console.browser import Browser
from tests.support import fix
from tests.support.live import LiveExchange

CALL = "XYZ301220C00050000"


@pytest.fixture(scope="module")
def browser():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def page(browser, live):
    browser.open(live.url)
    browser.sees("#instrument", CALL)
    yield browser
    assert browser.errors() == []


def test_an_order_over_fix_shows_in_the_book_the_log_and_the_timeline(page, live):
    live.log_on("A").order("first", 1, 10, "2.00")
    page.sees("#book .touch", "10 2.00 1 10")
    page.sees("#chain tr", "10 2.00 – 2.00 – 50")  # noqa: RUF001

    page.press("2")
    page.sees("#sessions tr", "A logged on order flow provider")
    page.click("#log tr", "NewOrderSingle")
    page.sees("#message tr", "54 Side 1Buy")
    page.sees("#log tr", "ExecutionReport New first Buy 10 XYZ 50 Call at 2.00 leaves 10")

    page.press("3", "/", "first")
    page.sees(".steps li", "Booked Rule 7130 · Price-time priority rests on the book, 10 at 2.00")


def test_a_house_order_trades_with_a_client_and_the_trade_is_reviewed(page, live):
    client = live.log_on("A")
    client.order("first", 2, 10, "2.00")
    page.press("4")
    page.sees("#halt select", "XYZ")
    page.use("house-order", "Send order", side="buy", size=4, price="2.00", capacity="market_maker")
    assert client.read().pick(150, 32, 31) == "150=1|32=4|31=2.00"
    page.use("review", "Review", trade_id=1, kind="obvious", side="sell", theoretical_price="4.00")
    page.click(".review button", "Nullify")
    assert client.read().pick(20) == "20=1"
    page.press("1")
    page.sees("#trades tr", "2.00 4 HOUSE A busted")


def test_an_exposure_counts_down_on_the_market_clock_and_the_timeline_says_why(page, live):
    page.press("4")
    page.sees("#halt select", "XYZ")
    page.use("away-quote", "Set quote", ask="2.10")
    page.sees("#away-quote output", "/ 2.10")
    live.log_on("A").order("far", 1, 5, "2.15", extra="7906=1")
    page.use("advance", "Advance", ms=250)
    page.press("1")
    page.sees("#running tr", "Exposure 7130(b) XYZ 20Dec30 50 C buy 5 2.10 A 0.75 s")
    page.click("#running a", "A")
    live.advance(750)
    page.sees(".steps li", "exposed at 2.10: CBOE offers 2.10, BOX nothing")
    page.sees(".steps li", "bought 5 at 2.10 on CBOE, none left")


def test_the_controls_for_states_halts_triggers_and_reset(page, live):
    client = live.log_on("A")
    client.order("session", 1, 5, "2.00", extra="59=W")
    page.press("4")
    page.use("underlying-state", "Straddle", symbol="ABC")
    page.sees("#underlying-state select", "ABC (straddle)")
    page.use("halt", "Halt", root="IDX")
    page.sees("#halt select", "IDX (halted)")
    page.use("trigger", "Host error", root="XYZ")
    assert client.read().pick(11, 150) == "11=session|150=4"
    page.use("house-order", "Send order", series="NOPE")
    page.sees("#house-order .failed", "NOPE")
    assert "409" in page.errors().pop()
    page.use("reset", "Reset")
    page.driver.switch_to.alert.accept()
    page.sees("#halt select", "IDX (trading)")


def test_a_strategy_has_a_ladder_and_takes_house_orders(page, live):
    legs = [{"series": "XYZ301220C00045000", "side": "buy"}, {"series": CALL, "side": "sell"}]
    live.call("POST", "/house/orders", {"legs": legs, "side": "buy", "size": 3, "price": "1.00"})
    live.advance(1_000)  # its exposure
    page.click("#strategies td", "XYZ_1")
    page.sees("#book .touch", "3 1.00")
    page.press("4")
    page.sees("#halt select", "XYZ")
    page.use("house-order", "Send order", side="buy", size=2, price="1.00")
    page.sees("#house-order output", "Order 2 is")
    live.advance(1_000)
    page.press("1")
    page.sees("#book .touch", "5 1.00")


def test_a_chosen_message_pauses_the_log_and_leads_to_its_order(page, live):
    client = live.log_on("A")
    client.order("early", 1, 1, "2.00")
    page.press("2")
    page.sees("#log tr", "early")
    page.press("j")
    page.sees("#pause", "Paused")
    client.order("late", 1, 1, "2.00")
    page.sees("#sessions tr", "30 s 4 4")
    assert not any("late" in row for row in page.texts("#log tr"))
    page.click("#message a", "Timeline")
    page.click("#orders tr", "early")
    page.sees("#timeline button:not([hidden])", "Cancel order")
    page.click("#timeline button")
    assert client.read().pick(41, 150) == "41=early|150=4"


def test_keys_move_through_the_chain(page):
    page.press(Keys.ARROW_DOWN, Keys.ARROW_RIGHT)
    page.sees("#instrument", "XYZ301220P00055000")
    page.press("]")
    page.sees("#instrument", "ABC301220C00025000")


def test_a_clients_text_stays_text_and_problems_stand_out(page, live):
    markup = "<img src=x onerror=alert(1)>"
    live.log_on("<b>A</b>", "141=Y|554=hunter2").order(markup, 1, 0, "2.00")
    with socket.create_connection(live.fix_address) as twin:
        twin.sendall(fix.Sender("<b>A</b>").build("A", "98=0|108=30"))
        twin.recv(4096)
    page.press("2")
    page.sees("#log .problem", f"{markup} the quantity must be")
    page.sees("#log .problem", "logon refused <b>A</b> is already logged on")
    page.press("/", "554=")
    page.sees("#message pre", "554=***")
    page.press(Keys.ESCAPE, "3")
    page.click("#orders tr", markup)
    page.sees("#timeline dd", markup)
    assert page.texts("main img, main b") == []


def test_each_dialect_is_read_in_its_own_words_and_the_timeline_has_what_box_does_not_send(page, live):
    with Exchange.attach(live.url) as exchange:
        exchange.log_on("NEW", dialect="fix44").order(CALL, "sell", 1, "2.00")
        client = exchange.log_on("REAL", dialect="box")
        client.order(CALL, "buy", 2, "2.00", duration="session", cl_ord_id="mine")
        client.order(CALL, "buy", 2, "2.001", cl_ord_id="odd")
        exchange.faults.link_down()
        page.press("2")
        page.sees("#sessions tr", "REAL logged on order flow provider box")
        page.sees("#log tr", "Cancelled TriggeringEvent mine Buy 2")
        page.click("#log tr", "Trade NEW-1")
        page.sees("#message tr", "32 LastQty 1")
        page.press("3")
        page.sees("#orders tr", "odd buy 2 rejected")
        page.click("#orders tr", "mine")
        page.sees(".steps li", "cancelled by Triggering Event 2")


def test_the_page_asks_for_the_token_and_recovers_from_a_restart(browser, tmp_path):
    with LiveExchange(tmp_path, http={"token": "sesame+1"}) as first:
        first.log_on("A").order("before", 1, 10, "2.00")
        browser.open(f"{first.url}/#token=sesame+1")
        browser.sees("#latest tr", "before")
        assert "sesame" not in browser.driver.current_url
    browser.sees("#problem", "Not live")
    with LiveExchange(tmp_path, http={"token": "changed", "port": first.status["http"]["port"]}) as second:
        second.log_on("A").order("after", 1, 7, "2.05")
        browser.sees("#login[open]", "That token is wrong")
        browser.press("changed", Keys.ENTER)
        browser.sees("#book .touch", "7 2.05")
        assert (browser.texts("#link"), browser.texts("#latest .name")) == (["Live"], ["after"])


def test_an_order_is_filled_its_trade_adjusted_and_the_rest_cancelled(page, live):
    client = live.log_on("A")
    client.order("mine", 1, 10, "2.00")
    page.press("4")
    page.click("#latest tr", "mine")
    page.use("fill", "Fill", size=3)
    assert client.read().pick(150, 32) == "150=1|32=3"
    page.use("review", "Adjust without", trade_id=1, price="1.95")
    assert client.read().pick(20, 31) == "20=2|31=1.95"
    page.use("fill", "Cancel", cause="unpriced_leg")
    page.sees("#fill output", "Order 1 is cancelled")
    assert live.call("GET", "/orders/1")["history"][-1]["cause"] == "unpriced_leg"


def test_traps_are_set_and_every_kind_of_fault_is_on_offer(page, live):
    client = live.log_on("A")
    page.press("5")
    page.use("trap", "Set trap", trap="fill", parts="3, 7", ms=100, count=0)
    page.sees("#traps tr", "fill any order 3 + 7, 100 ms always")
    page.use("trap", "Remove all")
    page.sees("#traps", "None.")
    page.use("feed-fault", "Raise", kind="feed_drop", line="auction", probability="0.5")
    page.sees("#feed-fault .done", "Raised: feed drop")
    page.use("fix-fault", "Raise", kind="logout", text="go home")
    assert client.read().pick(35, 58) == "35=5|58=go home"
    script = "return [...document.querySelectorAll('[name=kind] option, #trigger button')].map((each) => each.value)"
    kinds = live.call("GET", "/openapi.json")["components"]["schemas"]["Fault"]["discriminator"]["mapping"]
    assert set(page.driver.execute_script(script)) == set(kinds)


def test_a_complex_order_is_shown_one_way_round_and_no_time_is_cut_off_in_any_font(page, live):
    live.log_on("A").order("mine", 1, 10, "2.00")
    live.call("POST", "/orders/1/fills", {"size": 1})
    legs = [{"series": "XYZ301220C00045000", "side": "sell"}, {"series": CALL, "side": "buy"}]
    live.call("POST", "/house/orders", {"legs": legs, "side": "buy", "size": 3, "price": "-1.00"})
    page.sees("#running tr", "XYZ_1 reversed buy 3 -1.00")
    cut_off = """
        return ["DejaVu Sans", "monospace"].flatMap((font) => {
            document.body.style.fontFamily = font;
            const times = [...document.querySelectorAll(arguments[0])];
            return times.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.innerText);
        })"""
    for view, times in (
        ("market", "#trades td"),
        ("connections", "#log td"),
        ("why?order=1", "#orders td, .steps time"),
    ):
        page.driver.execute_script(f"location.hash = '{view}'")
        times = f":is({times}):first-child"
        page.sees(times, ":")
        assert page.driver.execute_script(cut_off, times) == []
    page.sees("#orders tr", "buy 3 XYZ_1 reversed -1.00")
