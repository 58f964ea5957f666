"""A small FIX 4.2 client on asyncio alone. It bids for 10, asks for any gap, and logs out once it is filled.

    python examples/asyncio_client.py [HOST PORT]

docs/guides/pytest.md tests it. It is far from complete: it sends no heartbeats and never connects again.
"""

import asyncio
import sys
from contextlib import closing
from datetime import UTC, datetime
from itertools import count


def now() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S")


async def receive(reader: asyncio.StreamReader) -> dict[int, str]:
    text = await reader.readuntil(b"\x0110=") + await reader.readexactly(3)
    await reader.readexactly(1)
    pairs = (field.split("=", 1) for field in text.decode().split("\x01"))
    return {int(tag): value for tag, value in pairs}


async def trade(host: str = "127.0.0.1", port: int | str = 9878) -> int:
    """Gives the number of contracts that it has bought."""
    reader, writer = await asyncio.open_connection(host, port)
    numbers, expected, bought = count(1), 1, 0

    def send(kind: str, body: dict[int, object]) -> None:
        fields = {35: kind, 34: next(numbers), 49: "MINE", 56: "BOX", 52: now(), **body}
        text = "".join(f"{tag}={value}\x01" for tag, value in fields.items())
        wire = f"8=FIX.4.2\x019={len(text)}\x01{text}".encode()
        writer.write(wire + b"10=%03d\x01" % (sum(wire) % 256))

    with closing(writer):
        send("A", {98: 0, 108: 0, 141: "Y"})
        while (message := await receive(reader))[35] != "5":
            if int(message[34]) > expected:
                send("2", {7: expected, 16: 0})
            if int(message[34]) != expected:
                continue
            expected = int(message.get(36, expected + 1))
            bought += int(message.get(32, 0))
            if message[35] == "A":
                send("D", {11: f"bid-{now()}", 55: "XYZ301220C00050000", 54: 1, 38: 10, 40: 2, 44: "2.00", 60: now()})
            elif message.get(151) == "0":
                send("5", {})
    return bought


if __name__ == "__main__":
    print("bought", asyncio.run(trade(*sys.argv[1:])))
