"""Print each book that has orders, then every change and trade: python feed_subscriber.py [CONTROL_API_URL]"""

import asyncio
import json
import sys
from contextlib import suppress
from urllib.request import urlopen

from boxsim_feed import Books, Gap, Restarted, Subscriber


def side(levels):
    return ", ".join(f"{level.size} at {level.price}" for level in levels) or "none"


async def main(url):
    with urlopen(f"{url}/api/status") as answer:
        status = json.load(answer)
    books, quoted = Books(), set()
    # The subscriber begins with how things stand, and recovers lost datagrams by itself.
    async with Subscriber.from_status(status, lines=["depth"]) as feed:
        async for line, message in feed:
            if symbol := books.apply(line, message):
                book = books.depth(symbol)
                if book.bids or book.asks:
                    quoted.add(symbol)
                if symbol in quoted:  # every series begins with an empty book
                    print(f"{symbol} bids: {side(book.bids)}; asks: {side(book.asks)}", flush=True)
            elif message.kind == "trade":
                print(f"{message.symbol} traded {message.volume} at {message.price}", flush=True)
            elif isinstance(message, Gap):
                print(f"{message.count} messages are lost", flush=True)
            elif isinstance(message, Restarted):
                quoted.clear()
                print("the feed begins again", flush=True)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        asyncio.run(main(sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:9880"))
