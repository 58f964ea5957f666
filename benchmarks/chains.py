"""Large chains: playing a recording, the demo's rate, listing, and a reset."""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from random import Random

import psutil

from benchmarks.report import table
from benchmarks.servers import REAL_CLOCK, cpu_seconds, resident_bytes
from boxsim_feed import decode_datagram
from tests.support.live import LiveExchange

MIB = 2**20
STRIKES = range(400, 800)
SERIES_PLAYED = 2_000
DEMO_SECONDS = 8


def chains(size):
    yield "Recorded quotes on the manual clock. Each row has a time of its own, and the figures include the start."
    yield table(
        ("As", "Stored", "Rows", "Rows a second", "CPU µs a row", "Player, MiB", "Exchange, MiB"),
        (
            play(size(rows), to, is_stored)
            for rows, to, is_stored in (
                (100_000, "away", False),
                (1_000_000, "away", False),
                (1_000_000, "away", True),
                (1_000_000, "house", False),
            )
        ),
    )
    yield f"The demo over {size(20_000):,} series. A multicast listener on the top line counts the quotes."
    yield table(
        ("Stored", "Rate asked", "Heard a second", "Series heard", "CPU µs a quote"),
        (
            demo(size, size(rate), is_stored)
            for rate, is_stored in ((20_000, False), (20_000, True), (1_000_000, False))
        ),
    )
    yield "Listing, in CPU µs a series. The last 200 are added one by one."
    yield table(
        ("Series", "From a file", "`POST /api/listings`", "`POST /api/series`", "KiB a series"),
        (listing(size(count)) for count in (10_000, 100_000)),
    )
    yield f"`POST /api/reset` with {size(10_000):,} series and with the default listing, as the median of 15."
    yield table(
        ("Listed by", "Stored", "Default, ms", "Large, ms", "Ratio", "Its first, ms", "Its mean, ms"),
        (reset(size(10_000), way, is_stored) for way in ("file", "settings") for is_stored in (False, True)),
    )


def symbols(count):
    """Weekly expiries, each with 400 strikes."""
    days = (date(2030, 6, 7) + timedelta(weeks=week) for week in range(count // (2 * len(STRIKES)) + 1))
    return [f"SPY{day:%y%m%d}{right}{strike:05d}000" for day in days for strike in STRIKES for right in "CP"][:count]


@contextmanager
def boxsim(*arguments, series=0, is_stored=False, **sections):
    with tempfile.TemporaryDirectory(dir=".") as name:
        folder = Path(name)
        if series:
            (folder / "chain.txt").write_text("\n".join(symbols(series)))
            arguments += ("--listing", folder / "chain.txt")
        if is_stored:
            arguments += ("--data-dir", folder / "data")
        with LiveExchange(folder, *arguments, **sections) as exchange:
            exchange.http.timeout = 120
            try:
                yield exchange
            finally:
                exchange.process.kill()


def yes_or_no(is_so):
    return "yes" if is_so else "no"


def write_recording(path, rows):
    chance, moment = Random(1), datetime(2030, 6, 3, 9, 30)
    series = [(each[3:9], each[9], each[10:15].lstrip("0")) for each in symbols(SERIES_PLAYED)]
    with path.open("w") as file:
        file.write("quote_datetime,root,expiration,strike,option_type,bid_size,bid,ask_size,ask\n")
        for _ in range(rows):
            moment += timedelta(milliseconds=chance.randint(1, 40))
            day, right, strike = chance.choice(series)
            bid = int(strike) + chance.randint(0, 20)
            file.write(
                f"{moment.isoformat(' ', 'milliseconds')},SPY,20{day[:2]}-{day[2:4]}-{day[4:]},{strike}.000,{right},"
                f"{chance.randint(1, 500)},{bid / 100:.2f},{chance.randint(1, 500)},{(bid + 3) / 100:.2f}\n"
            )


def play(rows, to, is_stored):
    with boxsim("serve", is_stored=is_stored) as exchange:
        path = exchange.log.with_name("quotes.csv")
        write_recording(path, rows)
        command = [sys.executable, "-m", "boxsim", "play", path, "--url", exchange.url, "--as", to]
        began, cpu = time.perf_counter(), cpu_seconds(exchange)
        player_cpu = player_bytes = exchange_bytes = 0
        with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as player:
            while player.poll() is None:
                with suppress(psutil.Error):
                    player_cpu = sum(player.cpu_times()[:2])
                    player_bytes = max(player_bytes, player.memory_info().rss)
                exchange_bytes = max(exchange_bytes, resident_bytes(exchange))
                time.sleep(0.05)
            seconds = time.perf_counter() - began
            assert f"played {rows} quotes" in player.stdout.read()
        cpu = cpu_seconds(exchange) - cpu + player_cpu
    return to, yes_or_no(is_stored), rows, rows / seconds, cpu / rows * 1e6, player_bytes / MIB, exchange_bytes / MIB


def demo(size, rate, is_stored):
    with boxsim("demo", "--rate", str(rate), series=size(20_000), is_stored=is_stored, clock=REAL_CLOCK) as exchange:
        time.sleep(2)  # the demo makes up for its start meanwhile
        listener = exchange.listen("top").socket
        datagrams = []
        began, cpu = time.perf_counter(), cpu_seconds(exchange)
        while time.perf_counter() - began < (1 if size.is_quick else DEMO_SECONDS):
            datagrams.append(listener.recv(2048))
        seconds, cpu = time.perf_counter() - began, cpu_seconds(exchange) - cpu
    quotes = [each for datagram in datagrams for each in decode_datagram(datagram) if each.type == "F"]
    series = len({each.symbol for each in quotes})
    return yes_or_no(is_stored), rate, len(quotes) / seconds, series, cpu / len(quotes) * 1e6


def listing(count):
    names = symbols(count)
    with boxsim("serve", series=count) as exchange:
        from_file = cpu_seconds(exchange)
    with boxsim("serve") as exchange:
        start, memory = cpu_seconds(exchange), resident_bytes(exchange)
        for first in range(0, count, 10_000):
            exchange.call("POST", "/listings", {"series": names[first : first + 10_000]})
        in_bulk, memory = cpu_seconds(exchange), resident_bytes(exchange) - memory
        for strike in range(1, 201):
            exchange.call("POST", "/series", {"root": "SPY", "expiry": "2030-06-07", "right": "call", "strike": strike})
        singly = cpu_seconds(exchange) - in_bulk
    each = 1e6 / count
    return count, (from_file - start) * each, (in_bulk - start) * each, singly / 200 * 1e6, memory / count / 1024


def reset(count, way, is_stored):
    expiries = [str(date(2030, 6, 7) + timedelta(weeks=week)) for week in range(25)]
    classes = [{"root": "SPY", "expiries": expiries, "strikes": list(range(1, max(count // 50, 1) + 1))}]
    default = times_of_resets(is_stored=is_stored)
    large = times_of_resets(is_stored=is_stored, **({"series": count} if way == "file" else {"classes": classes}))
    medians = statistics.median(default), statistics.median(large)
    return way, yes_or_no(is_stored), *medians, medians[1] / medians[0], large[0], statistics.mean(large)


def times_of_resets(**options):
    milliseconds = []
    with boxsim("serve", **options) as exchange:
        for _ in range(15):
            began = time.perf_counter()
            exchange.call("POST", "/reset")
            milliseconds.append((time.perf_counter() - began) * 1000)
    return milliseconds
