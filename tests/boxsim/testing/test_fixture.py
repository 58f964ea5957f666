import subprocess
import sys
from contextlib import closing

import pytest

from boxsim.testing import Exchange
from boxsim.testing.pool import Pool
from boxsim.user_input.errors import UserError
from tests.support.live import SocketClient, free_port

CALL = "XYZ301220C00050000"


@pytest.fixture
def pool(suite_exchange):
    with closing(Pool(None, None, 20)) as pool:
        yield pool


def play(exchange):
    client = exchange.log_on("A")
    client.order(CALL, "buy", 10, "2.00", cl_ord_id="same")
    exchange.house_order(CALL, "sell", 4, "2.00")
    client.expect(ExecType="PartialFill")
    exchange.feed.expect("quote", bid_size=6)
    return [{**each, 52: ""} for each in client.messages], exchange.feed.messages()[:2], exchange.orders()


def test_nothing_of_one_test_reaches_the_next(pool):
    with pool.lend({}) as exchange:
        first = play(exchange)
        leftover = SocketClient(exchange.fix_address, "MINE")
        leftover.send("A", "98=0|108=30")
        leftover.read()
        exchange.set_away_quote("CBOE", CALL, ask="1.00", ask_size=1)
        exchange.set_underlying("XYZ", "paused")
        exchange.set_trap("reject_order")
        exchange.faults.garble("A", 9)
        exchange.faults.refuse_logon("A")
        exchange.faults.link_down(60_000)
        exchange.advance(5000)
    with closing(leftover), pool.lend({}) as again:
        assert again is exchange
        assert leftover.read() is None
        assert exchange.sessions() == []
        assert play(exchange) == first


def test_an_exchange_that_a_test_stopped_is_replaced(pool):
    with pool.lend({}) as exchange:
        exchange.close()
    with pool.lend({}) as exchange:
        assert exchange.orders() == []


def test_exchanges_side_by_side_share_no_port(pool):
    with pool.lend({}) as one, pool.lend({"rules": {"as_of": "2013-01-01"}}) as other:
        assert one.fix_address != other.fix_address
        assert abs(one.feed_address[1] - other.feed_address[1]) >= 3
        assert other.status()["rules_as_of"] == "2013-01-01"


def test_two_tests_can_ask_for_the_same_port(pool):
    port = free_port()
    for comp_id in ("ONE", "TWO"):
        with pool.lend({"fix": {"port": port, "comp_id": comp_id}}) as exchange:
            assert (exchange.fix_address[1], exchange.comp_id) == (port, comp_id)


def test_a_profiles_ports_are_replaced_and_the_rest_is_kept(tmp_path, suite_exchange):
    profile = tmp_path / "profile.toml"
    taken = suite_exchange.fix_address[1]
    profile.write_text(f'[fix]\nport = {taken}\ncomp_id = "MINE"\n[feed]\nport = 21000\nb_port = 21004\n')
    with Exchange.start(profile) as exchange:
        feed = exchange.status()["feed"]
        assert (exchange.comp_id, exchange.clock().mode) == ("MINE", "manual")
        assert feed["port"] != 21000 and feed["b"] == {"group": "239.255.42.2", "port": feed["port"]}


def test_a_failed_start_names_the_cause(suite_exchange):
    with pytest.raises(UserError, match=r"did not start: fix\.port: port \d+ on 127\.0\.0\.1 is in use"):
        Exchange.start(fix={"port": suite_exchange.fix_address[1]})
    with pytest.raises(UserError, match=r"rules\.asof is not a setting; did you mean as_of"):
        Exchange.start(rules={"asof": "2013-01-01"})


@pytest.mark.boxsim(rules={"as_of": "2013-01-01", "nbbo_exposure_ms": 200})
class TestMarkers:
    @pytest.mark.boxsim(rules={"nbbo_exposure_ms": 300})
    def test_the_nearest_marker_wins_key_by_key(self, exchange):
        rules = exchange.settings()["rules"]
        assert (rules["as_of"], rules["nbbo_exposure_ms"]) == ("2013-01-01", 300)


def test_the_exchange_ends_with_the_tests_however_they_end():
    script = "import os, boxsim.testing as kit; print(kit.Exchange.start().url, flush=True); os._exit(1)"
    url = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, timeout=60).stdout.strip()
    assert url.startswith("http://127.0.0.1:")
    with pytest.raises(UserError):
        for _ in range(10_000):
            Exchange.attach(url).close()


def test_a_suite_that_does_not_use_the_fixture_imports_next_to_nothing(tmp_path, run_pytest):
    (tmp_path / "test_other.py").write_text("""
import sys

def test_modules():
    ours = sorted(name for name in sys.modules if name.startswith(("boxsim", "pydantic", "fastapi", "msgspec")))
    assert ours == ["boxsim", "boxsim.pytest_plugin", "boxsim.user_input", "boxsim.user_input.errors"]
""")
    assert "1 passed" in run_pytest()


def test_attached_it_resets_and_keeps_clients_and_skips_what_it_cannot_set(tmp_path, run_pytest, exchange):
    exchange.log_on("THEIRS").order(CALL, "buy", 1, "2.00")
    (tmp_path / "test_attached.py").write_text("""
import pytest

@pytest.mark.boxsim(clock={"mode": "manual"}, rules={"as_of": "2013-12-31"})
def test_suitable(exchange):
    assert exchange.orders() == []
    exchange.log_on("A").order("XYZ301220C00050000", "sell", 7, "2.10")

@pytest.mark.boxsim(rules={"as_of": "2013-01-01"})
def test_unsuitable(exchange):
    assert False

@pytest.mark.boxsim(rule={})
def test_misspelt(exchange):
    assert False
""")
    output = run_pytest("-rs", BOXSIM_URL=exchange.url)
    assert "1 passed, 1 skipped, 1 error" in output
    assert "does not have rules.as_of = 2013-01-01" in output
    assert "boxsim: settings: rule is not a setting; did you mean rules?" in output
    assert exchange.status()["logged_on"] == ["THEIRS"]
    assert [order.quantity for order in exchange.orders()] == [7]
