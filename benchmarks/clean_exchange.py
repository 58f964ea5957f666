"""How long the `exchange` fixture takes between two tests: the end of a messy one and the start of the next."""

import socket
import statistics
import time

from boxsim.testing import Exchange
from boxsim.testing.pool import Pool

CALL = "XYZ301220C00050000"
ROUNDS = 60


def make_a_mess(exchange: Exchange, leftovers: list[socket.socket]) -> None:
    """Five clients that stay logged on, 100 orders, a trap, and faults in FIX and in the feed."""
    for number in range(5):
        client = exchange.log_on(f"C{number}")
        for index in range(20):
            client.order(CALL, "buy" if index % 2 else "sell", 1 + index, "2.00", duration="session")
        leftovers.append(client._session._socket.dup())  # so that the exchange has to cut it
    exchange.set_trap("reject_order")
    exchange.faults.silence("C0")
    exchange.faults.refuse_logon("C1")
    exchange.faults.feed_delay(1000)


def report(name: str, seconds: list[float]) -> None:
    ms = sorted(1000 * each for each in seconds)
    print(f"{name}: median {statistics.median(ms):.1f} ms, 95% {ms[len(ms) * 95 // 100]:.1f} ms, worst {ms[-1]:.1f} ms")


def between_tests(pool: Pool, is_messy: bool) -> list[float]:
    seconds, ended, leftovers = [], None, []
    for _ in range(ROUNDS + 1):
        with pool.lend({}) as exchange:
            if ended is not None:
                seconds.append(time.perf_counter() - ended)
            assert not exchange.status()["logged_on"] and not exchange.orders() and not exchange.traps()
            while leftovers:
                leftovers.pop().close()
            if is_messy:
                make_a_mess(exchange, leftovers)
            ended = time.perf_counter()
    return seconds


def main() -> None:
    pool = Pool(None, None, 30)
    try:
        for name, settings in (("first exchange", {}), ("other settings", {"rules": {"as_of": "2013-01-01"}})):
            began = time.perf_counter()
            with pool.lend(settings):
                print(f"{name}: {1000 * (time.perf_counter() - began):.0f} ms")
        report("after an idle test", between_tests(pool, is_messy=False))
        report("after a messy test", between_tests(pool, is_messy=True))
    finally:
        pool.close()


if __name__ == "__main__":
    main()
