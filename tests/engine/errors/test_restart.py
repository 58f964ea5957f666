from tests.support.live import LiveExchange


def test_reviews_and_changed_trades_outlive_a_crash_and_the_choice_still_lapses(tmp_path):
    serve = ("serve", "--data-dir", str(tmp_path / "data"))
    with LiveExchange(tmp_path, *serve) as exchange:
        buyer = exchange.log_on("A")
        exchange.log_on("B").order("s", 2, 30, "1.00", "47=F")
        for name in "123":
            buyer.order(name, 1, 10, "1.00")
            last_fill = buyer.read()
        exchange.call("POST", "/trades/1/bust")
        exchange.call("POST", "/trades/2/adjust", {"price": "1.50"})
        exchange.call("POST", "/reviews", {"trade_id": 3, "kind": "obvious", "side": "sell", "theoretical_price": "5"})
        exchange.call("POST", "/reviews/1/answers", {"participant": "B", "choice": "adjust"})
        before = [exchange.call("GET", path) for path in ("/reviews", "/trades", "/orders")]
        exchange.process.kill()
    with LiveExchange(tmp_path, *serve) as exchange:
        assert [exchange.call("GET", path) for path in ("/reviews", "/trades", "/orders")] == before
        buyer, feed = exchange.log_on("A"), exchange.listen()
        exchange.advance(30 * 60_000)
        assert buyer.read().pick(11, 20, 19, 14) == f"11=3|20=1|19={last_fill[17]}|14=0"
        summary = feed.read("N")
        assert (str(summary.low), str(summary.last), summary.volume) == ("1.50", "1.50", 10)
