import subprocess
import sys
from pathlib import Path

from tests.support.fix import SERIES, pick
from tests.support.live import LiveExchange
from tests.support.pit import CALL, PUT
from tests.support.quickfix_client import QuickFixClient

ROOT = Path(__file__).parents[3]
QUOTE = f"117=q|{SERIES}|132=2.00|133=2.10|134=10|135=10"


def test_the_stock_dictionary_accepts_every_answer_about_quotes(live, tmp_path):
    maker = QuickFixClient(live, tmp_path, "MM2", stock=True)
    maker.send("S", QUOTE)
    answers = [maker.read()]
    live.log_on("TAKER").order("b", 1, 4)
    answers.append(maker.read())
    maker.send("i", f"117=m|296=1|302=s|311=XYZ|304=2|295=2|299=a|55={PUT}|132=1|134=1|299=b|55=NOPE")
    answers.append(maker.read())
    maker.send("Z", f"117=z|298=1|295=1|{SERIES}")
    answers.append(maker.read())
    live.call("POST", "/faults", {"kind": "host_error", "root": "XYZ"})
    answers.append(maker.read())
    assert pick(answers, 35, 117, 11, 297, 299) == [
        "35=b|117=q|297=0",
        "35=8|11=q",
        "35=b|117=m|297=0|299=b",
        "35=b|117=z|297=1",
        "35=b|117=m|297=1|299=bid",
    ]
    assert answers[-1][58].startswith(f"the bid in {PUT} is cancelled: ")


def test_the_api_lists_running_auctions_and_exposures(live):
    live.call("PUT", f"/away/CBOE/quotes/{PUT}", {"bid": "1.00", "bid_size": 5, "ask": "1.10", "ask_size": 5})
    client = live.log_on("A")
    client.order("x", 2, 3, series=f"55={PUT}")
    client.send("PI", f"{SERIES}|54=1|38=10|44=2.08|7904=2|11=agency|11=contra")
    client.read()
    pip = {"kind": "pip", "series": CALL, "side": "buy", "price": "2.08", "size": 10, "order_id": 2}
    pip |= {"ends": "2030-06-03T10:00:00.100-04:00", "auction_number": 1, "rule": "7150"}
    exposure = {"kind": "exposure", "series": PUT, "side": "sell", "price": "1.00", "size": 3, "order_id": 1}
    exposure |= {"ends": "2030-06-03T10:00:01.000-04:00", "auction_number": None, "rule": "7130(b)"}
    assert live.call("GET", "/auctions") == [pip, exposure]
    live.advance(100)
    assert live.call("GET", "/auctions") == [exposure]


def test_the_example_market_maker_on_the_real_clock(tmp_path):
    # A longer PIP than BOX's, so that a busy machine does not make the response late.
    sections = {"clock": {"mode": "real"}, "rules": {"pip_ms": 1000}}
    with LiveExchange(tmp_path, "serve", "--config", str(ROOT / "config/market-maker.toml"), **sections) as exchange:
        ports = ["--port", str(exchange.fix_address[1]), "--feed-port", str(exchange.status["feed"]["port"])]
        command = [sys.executable, ROOT / "examples/market_maker.py", "--rehearse", *ports]
        output = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
    assert output.splitlines() == [
        "quoting 50 at 2.00, 50 at 2.10",
        "BROKER directs an order to buy 5: starting a PIP at 2.09",
        "sold 5 at 2.09 (primary)",
        "BROKER directs an order to buy 20: released",
        "sold 20 at 2.10 (quote)",
        "the feed shows a PIP for 8 at 2.02: responding at 2.03",
        "bought 8 at 2.03 (improvement)",
    ]
