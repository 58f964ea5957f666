"""Both examples of SR-BOX-2013-22, over FIX and multicast sockets, with each choice that the customer has."""

from datetime import datetime
from decimal import Decimal

import pytest

from tests.support import fix
from tests.support.live import LiveExchange
from tests.support.quickfix_client import QuickFixClient

GOOG, BAC = "GOOG130518P00750000", "BAC130420C00007000"
DAY_1, DAY_2 = "2013-04-15", "2013-04-16"
CHOICES = ["adjust", "nullify", "silence"]


@pytest.fixture(scope="module")
def _exchange(tmp_path_factory):
    with LiveExchange(
        tmp_path_factory.mktemp("examples"),
        clock={"start": f"{DAY_1}T08:00:00", "schedule": "trading_day"},
        # The filing calls both parties customers and still gives one of them the choice.
        reviews={"choice_between_customers": True},
        participants=[{"comp_id": "MM", "role": "market_maker"}],
        classes=[
            {"root": "GOOG", "expiries": ["2013-05-18"], "strikes": [750]},
            {"root": "BAC", "expiries": ["2013-04-20"], "strikes": [7]},
        ],
    ) as exchange:
        yield exchange


class Story:
    def __init__(self, exchange, series):
        exchange.close_clients()
        while exchange.call("GET", "/status")["logged_on"]:
            pass
        exchange.call("POST", "/reset")
        self.exchange, self.series = exchange, series
        self.feed = exchange.listen("top")
        self.a, self.b, self.maker = map(exchange.log_on, ("A", "B", "MM"))

    def at(self, time, day=DAY_1):
        now = datetime.fromisoformat(self.exchange.call("GET", "/clock")["time"]).replace(tzinfo=None)
        self.exchange.advance(int((datetime.fromisoformat(f"{day} {time}") - now).total_seconds() * 1000))

    def order(self, client, name, side, price, extra=""):
        assert client.order(name, side, 10, price, extra, series=f"55={self.series}")[150] == "0"

    def quote(self, box, cboe, others):
        """Each is bid, offer and size. A bid of None on BOX is Customer A's."""
        self._quote_on_box(None, None, 0)
        for venue, (bid, ask, size) in (("CBOE", cboe), ("OTHERS", others)):
            sides = {"bid": bid, "bid_size": size, "ask": ask, "ask_size": size}
            self.exchange.call("PUT", f"/away/{venue}/quotes/{self.series}", sides)
        self._quote_on_box(*box)

    def _quote_on_box(self, bid, ask, size):
        sides = f"132={bid or 0}|133={ask or 0}|134={size if bid else 0}|135={size}"
        self.maker.send("S", f"117=q|55={self.series}|{sides}")
        while self.maker.read().get(297) != "0":  # past its fills, and the expiry of its quote at the close
            pass

    def request(self, kind, **more):
        return self.exchange.http.post("/reviews", json={"trade_id": 1, "kind": kind, "side": "sell", **more})

    def choose(self, choice):
        """Gives the review as it ends."""
        self.exchange.advance(20 * 60_000 - 1)
        (review,) = self.exchange.call("GET", "/reviews?state=pending")
        assert review["waiting_for"] == ["A"]
        if choice != "silence":
            self.exchange.call("POST", "/reviews/1/answers", {"participant": "A", "choice": choice})
        self.exchange.advance(1)
        assert self.exchange.call("GET", "/reviews?state=pending") == []
        return self.exchange.call("GET", "/reviews/1")

    def corrections(self, fills, *tags):
        reports = [self.a.read(), self.b.read()]
        assert [report[19] for report in reports] == [fill[17] for fill in fills]
        assert reports[0].pick(*tags) == reports[1].pick(*tags)
        return reports[0]


def dollars_of(report):
    return int(report[14]) * Decimal(report[6]) * 100


@pytest.mark.parametrize("choice", CHOICES)
def test_example_1_a_resting_customer_is_adjusted_to_68_overnight_or_nullifies(_exchange, choice):
    story = Story(_exchange, GOOG)
    story.order(story.a, "a", 1, "25")
    story.at("10:00:00")
    story.quote(*[("29", "31", 100)] * 3)
    story.at("10:04:00")
    story.quote((None, "100", 10), ("20", "125", 10), ("10", "200", 100))
    story.at("10:04:01")
    story.order(story.b, "b", 2, "25")
    fills = [story.a.read(), story.b.read()]
    assert [dollars_of(fill) for fill in fills] == [25_000, 25_000]
    story.at("10:04:02")
    story.quote(("75", "78", 100), ("75", "80", 10), ("70", "80", 100))
    story.at("15:59:59")
    story.quote(("60", "63", 100), ("55", "70", 10), ("50", "70", 100))

    story.at("08:00:00", DAY_2)
    assert "too late" in story.request("obvious", theoretical_price="75").json()["detail"]
    # The best bid just before the trade was Customer A's own. The filing takes the one a second later.
    assert "the theoretical price, 25.00" in story.request("catastrophic").json()["detail"]
    review = story.request("catastrophic", theoretical_price="75").json()
    assert (review["state"], review["adjusted_price"]) == ("pending", "68.00")
    assert review["deadline"] == f"{DAY_2}T08:20:00.000-04:00"
    review = story.choose(choice)
    report = story.corrections(fills, 20, 31, 32, 14, 6, 151)
    cancel = story.feed.read("I")
    assert (cancel.symbol, cancel.volume, cancel.price) == (GOOG, 10, 25)
    after_cancel = story.feed.read("C", "N")

    story.quote(*[("48", "51", 100)] * 3)
    story.at("09:30:00", DAY_2)
    bid = Decimal(_exchange.call("GET", f"/books/{GOOG}")["bids"][0]["price"])
    cost, loss = dollars_of(report), dollars_of(report) - int(report[14]) * bid * 100
    (trade,) = _exchange.call("GET", "/trades")
    if choice == "adjust":
        assert (review["state"], trade["status"], trade["price"]) == ("adjusted", "adjusted", "68.00")
        assert (report.pick(20, 31, 14), cost, loss) == ("20=2|31=68.00|14=10", 68_000, 20_000)
        assert (after_cancel.type, after_cancel.price, story.feed.read("N").last) == ("C", 68, 68)
    else:
        assert (review["state"], trade["status"], after_cancel.type) == ("nullified", "busted", "N")
        assert (report.pick(20, 31, 14, 151), cost, loss) == ("20=1|31=25.00|14=0|151=0", 0, 0)


@pytest.mark.parametrize("choice", CHOICES)
def test_example_2_a_customer_who_has_sold_out_keeps_the_trade_at_2_50_or_is_short(_exchange, choice):
    story = Story(_exchange, BAC)
    story.order(story.a, "a", 1, "0.01")
    story.at("10:00:00")
    story.quote(*[("4.50", "4.70", 100)] * 3)
    story.at("10:04:00")
    story.quote((None, "4.70", 10), *[("4.50", "4.70", 10)] * 2)
    story.at("10:04:01")
    story.order(story.b, "b", 2, "0.01", "7906=4")
    fills = [story.a.read(), story.b.read()]
    story.at("10:04:02")
    story.quote(*[("4.50", "4.70", 10)] * 3)
    story.at("11:00:00")
    story.quote(*[("3.00", "3.25", 10)] * 3)
    story.order(story.a, "out", 2, "3.00")
    credit = dollars_of(story.a.read())
    assert (dollars_of(fills[0]), credit - dollars_of(fills[0])) == (10, 2_990)
    story.at("15:00:00")
    story.quote(*[("5.80", "6.00", 10)] * 3)

    story.at("15:20:00")
    review = story.request("catastrophic").json()
    assert (review["state"], review["theoretical_price"], review["adjusted_price"]) == ("pending", "4.50", "2.50")
    story.choose(choice)
    report = story.corrections(fills, 20, 31, 32, 14, 6, 151)
    offer = Decimal(_exchange.call("GET", f"/books/{BAC}")["asks"][0]["price"])
    short = 10 - int(report[14])
    gain = credit - dollars_of(report) - short * offer * 100
    assert story.feed.read("I").price == Decimal("0.01")
    summary = story.feed.read("N")
    if choice == "adjust":
        assert (report.pick(20, 31), short, gain) == ("20=2|31=2.50", 0, 500)
        assert (summary.open, summary.low, summary.last, summary.volume) == (Decimal("2.50"), Decimal("2.50"), 3, 20)
    else:
        assert (report.pick(20, 31), short, gain) == ("20=1|31=0.01", 10, -3_000)
        assert (summary.open, summary.low, summary.last, summary.volume) == (3, 3, 3, 10)


def test_quickfix_with_the_stock_dictionary_takes_a_correction_and_a_bust(live, tmp_path):
    client = QuickFixClient(live, tmp_path, "QFBUST", stock=True)
    live.log_on("OTHER").order("s", 2, 10, "2.00")
    client.order("b", 1, 10, "2.00", "21=1")
    first = client.read()[17]
    assert live.call("POST", "/trades/1/adjust", {"price": "2.05"})["price"] == "2.05"
    assert live.call("POST", "/trades/1/bust")["status"] == "busted"
    assert fix.pick([client.read(), client.read()], 20, 19, 31, 14) == [
        f"20=2|19={first}|31=2.05|14=10",
        f"20=1|19={first}|31=2.05|14=0",
    ]
    assert [live.http.post(f"/trades/{number}/bust").status_code for number in (1, 2)] == [409, 404]
    assert live.http.post("/trades/1/adjust", json={"price": "2.005"}).status_code == 422
