"""`boxsim serve --data-dir` as a real process."""

import asyncio
import resource
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from benchmarks import kill
from boxsim.process.startup import running_exchange
from boxsim.settings.loading import load
from boxsim.store.files import StoreError
from boxsim_engine.commands.orders import NewOrder
from boxsim_feed import decode
from boxsim_feed.receiving.retransmit_client import RetransmitClient
from tests.support.live import TIMEOUT_S, LiveExchange, environment
from tests.support.stored import CALL, StoredWire, contents

SECRETS = {
    "participants": [{"comp_id": "A", "password": "fix-s3cret"}],
    "feed": {"retransmit_password": "feed-s3cret"},
}


def serve(folder, **sections):
    return LiveExchange(folder, "serve", "--data-dir", folder / "data", **sections)


async def retransmitted(exchange, number):
    service = exchange.status["retransmit"]
    with closing(RetransmitClient((service["host"], service["port"]), "feed-s3cret")) as client:
        return decode((await client.catch_up("top", number, 1)).wires[0])


def test_kills_under_load_lose_and_double_nothing(tmp_path):
    figures = kill.run_round(tmp_path, kills=2, seed=1, longest_s=0.05)
    assert min(figures["orders"], figures["quotes"], figures["trades"]) > 0


def test_sigterm_logs_out_and_exits_cleanly_and_no_password_is_stored(tmp_path):
    with serve(tmp_path, **SECRETS) as exchange:
        client, feed = exchange.log_on("A", "554=fix-s3cret"), exchange.listen()
        client.order("a", 1, 10, "2.00")
        client.send("D", "554=fix-s3cret")
        assert client.read()[35] == "3"
        quote = feed.read("F")
        with pytest.raises(StoreError, match="is in use by another boxsim"):
            StoredWire(tmp_path / "data")

        exchange.process.send_signal(signal.SIGTERM)

        assert client.read().pick(35, 34, 58) == "35=5|34=4|58=the exchange is shutting down"
        assert (client.read(), exchange.process.wait(TIMEOUT_S)) == (None, 0)
    with serve(tmp_path, **SECRETS) as exchange:
        assert exchange.log_on("A", "554=fix-s3cret", next_number=4).logon[34] == "5"
        assert exchange.call("GET", f"/books/{CALL}")["bids"] == [{"price": "2.00", "size": 10}]
        assert asyncio.run(retransmitted(exchange, quote.sequence)) == quote
    assert b"s3cret" not in b"".join(contents(tmp_path / "data").values())


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="limits the files of another process")
@pytest.mark.parametrize("way", ["fix", "api"])
def test_a_disk_that_takes_no_more_stops_the_exchange_before_anything_unstored_is_sent(tmp_path, way):
    with serve(tmp_path) as exchange:
        client = exchange.log_on("A")
        client.order("stored", 1, 10, "2.00")
        room = (tmp_path / "data" / "00000001.journal").stat().st_size + 20
        resource.prlimit(exchange.process.pid, resource.RLIMIT_FSIZE, (room, room))

        if way == "fix":
            assert client.order("unstored", 1, 5, "2.00") is None
        else:
            assert exchange.http.post("/reset").status_code == 503

        assert exchange.process.wait(TIMEOUT_S) == 1
        assert "Error: cannot write to the data directory" in exchange.log.read_text()
        assert "Traceback" not in exchange.log.read_text()
    with StoredWire(tmp_path / "data") as wire:
        assert wire.queue() == [("stored", 10)]


def test_an_exchange_on_a_background_thread_stores_and_lets_go_of_its_directory(tmp_path):
    async def add_an_order(name):
        async with running_exchange(load(None, environment()), tmp_path) as runner:
            runner.run(NewOrder("A", name, CALL, 1, 10, 200))
            return runner.trading_host.market.books[CALL].bids.top.size

    with ThreadPoolExecutor(1) as thread:
        assert [thread.submit(asyncio.run, add_an_order(name)).result() for name in "ab"] == [10, 20]
