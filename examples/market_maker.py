"""A QuickFIX market maker. It quotes one series, answers Directed Orders, and competes in the PIPs on the feed.

    boxsim serve --config config/market-maker.toml
    python examples/market_maker.py --rehearse

With --rehearse a broker sends it one order of each kind, and then it stops. Without, it runs until Ctrl-C.
"""

import argparse
import asyncio
import contextlib
import subprocess
import sys
import tempfile
import uuid
from decimal import Decimal
from pathlib import Path

import quickfix as fix

from boxsim_feed import Subscriber, messages

SERIES = "XYZ301220C00050000"
BID, OFFER, SIZE = Decimal("2.00"), Decimal("2.10"), 50
FAIR_VALUE, PENNY = Decimal("2.05"), Decimal("0.01")
LARGEST_TO_IMPROVE = 10
BUY, SELL = "1", "2"
PATIENCE_S = 15
SETTINGS = """
[SESSION]
ConnectionType=initiator
BeginString=FIX.4.2
SenderCompID={comp_id}
TargetCompID=BOX
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
SocketNodelay=Y
StartTime=00:00:00
EndTime=00:00:00
HeartBtInt=30
ResetOnLogon=Y
DataDictionary={dictionary}
"""

Fields = dict[int, str]


class Session(fix.Application):
    """One FIX session. QuickFIX calls from its own thread, so messages cross to asyncio through a queue."""

    def __init__(self, comp_id: str, port: int, dictionary: Path) -> None:
        super().__init__()
        self.inbox: asyncio.Queue[Fields] = asyncio.Queue()
        self._id = fix.SessionID("FIX.4.2", comp_id, "BOX")
        self._loop = asyncio.get_running_loop()
        self._logged_on = asyncio.Event()
        config = dictionary.with_name(f"{comp_id}.cfg")
        config.write_text(SETTINGS.format(comp_id=comp_id, port=port, dictionary=dictionary))
        self._settings, self._store = fix.SessionSettings(str(config)), fix.MemoryStoreFactory()
        self._initiator = fix.SocketInitiator(self, self._store, self._settings)

    async def __aenter__(self) -> "Session":
        self._initiator.start()
        try:
            await asyncio.wait_for(self._logged_on.wait(), PATIENCE_S)
        except TimeoutError:
            self._initiator.stop(True)
            sys.exit("no logon; start the exchange with: boxsim serve --config config/market-maker.toml")
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._initiator.stop(True)

    def send(self, kind: str, fields: dict[int, object], order_ids: tuple[str, ...] = ()) -> None:
        message = fix.Message()
        message.getHeader().setField(fix.MsgType(kind))
        message.setField(fix.TransactTime())
        for tag, value in fields.items():
            message.setField(fix.StringField(tag, str(value)))
        for cl_ord_id in order_ids:
            entry = fix.Group(7904, 11)
            entry.setField(fix.ClOrdID(cl_ord_id))
            message.addGroup(entry)
        fix.Session.sendToTarget(message, self._id)

    def onLogon(self, session: fix.SessionID) -> None:
        self._loop.call_soon_threadsafe(self._logged_on.set)

    def fromApp(self, message: fix.Message, session: fix.SessionID) -> None:
        pairs = (field.split("=", 1) for field in message.toString().split("\x01")[:-1])
        self._loop.call_soon_threadsafe(self.inbox.put_nowait, {int(tag): value for tag, value in pairs})

    def onCreate(self, session: fix.SessionID) -> None: ...
    def onLogout(self, session: fix.SessionID) -> None: ...
    def toAdmin(self, message: fix.Message, session: fix.SessionID) -> None: ...
    def fromAdmin(self, message: fix.Message, session: fix.SessionID) -> None: ...
    def toApp(self, message: fix.Message, session: fix.SessionID) -> None: ...


def new_id(purpose: str) -> str:
    return f"{purpose}-{uuid.uuid4().hex[:8]}"


class MarketMaker:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.is_quoting = asyncio.Event()
        self.fills: asyncio.Queue[Fields] = asyncio.Queue(1000)  # for the rehearsal
        self._own_pips: set[int] = set()  # by the OrderID of the Directed Order

    def quote(self) -> None:
        self.session.send("S", {117: new_id("quote"), 55: SERIES, 132: BID, 134: SIZE, 133: OFFER, 135: SIZE})

    async def read_fix(self) -> None:
        self.quote()
        while True:
            message = await self.session.inbox.get()
            if message[35] == "UD":
                self.answer(message)
            elif message[35] == "b" and message[297] == "0":
                if not self.is_quoting.is_set():
                    print(f"quoting {SIZE} at {BID}, {SIZE} at {OFFER}")
                self.is_quoting.set()
            elif message.get(32, "0") != "0":
                purpose = message[11].partition("-")[0]
                print(f"{'bought' if message[54] == BUY else 'sold'} {message[32]} at {message[31]} ({purpose})")
                if purpose == "quote":
                    self.quote()
                if not self.fills.full():
                    self.fills.put_nowait(message)
            elif message[35] != "8" or message[150] == "8":
                print(f"the exchange says: {message.get(58)}")

    def answer(self, notice: Fields) -> None:
        """A small order that our quote guarantees gets a penny better in a PIP. Any other goes to the book."""
        is_buy, size = notice[54] == BUY, int(notice[38])
        guarantee = notice.get(133 if is_buy else 132)
        what = f"{notice[109]} directs an order to {'buy' if is_buy else 'sell'} {size}"
        if guarantee is None or size > LARGEST_TO_IMPROVE:
            self.session.send("UR", {37: notice[37]})
            print(f"{what}: released")
        else:
            price = Decimal(guarantee) + (-PENNY if is_buy else PENNY)
            self._own_pips.add(int(notice[37]) % 1_000_000)
            self.session.send("PI", {37: notice[37], 44: price}, (new_id("primary"),))
            print(f"{what}: starting a PIP at {price}")

    async def read_feed(self, feed: Subscriber) -> None:
        """A PIP's initial order has all that a response needs, and tells our own PIPs from the others."""
        answered = None
        async for _, order in feed:
            if not isinstance(order, messages.OptionOrder) or (order.symbol, order.auction_type) != (SERIES, "G"):
                continue
            if order.order_number not in self._own_pips and order.order_number != answered:
                answered = order.order_number
                self.compete(order)

    def compete(self, order: messages.OptionOrder) -> None:
        sells = order.side == "B"
        price = order.price + (-PENNY if sells else PENNY)
        if (price > FAIR_VALUE) if sells else (price < FAIR_VALUE):
            terms = {55: SERIES, 54: SELL if sells else BUY, 38: min(order.quantity, SIZE), 40: 2, 44: price}
            self.session.send("D", {11: new_id("improvement"), **terms, 7900: order.auction_number})
            print(f"the feed shows a PIP for {order.quantity} at {order.price}: responding at {price}")


async def rehearse(maker: MarketMaker, broker: Session) -> None:
    async with asyncio.timeout(PATIENCE_S):
        await maker.is_quoting.wait()
        for size in (5, 20):
            broker.send("D", {11: new_id("customer"), 55: SERIES, 54: BUY, 38: size, 40: 1, 7901: "MM1"})
            await maker.fills.get()
        broker.send("PI", {55: SERIES, 54: SELL, 38: 8, 44: "2.02", 9383: "G"}, (new_id("customer"), new_id("firm")))
        await maker.fills.get()


async def main(options: argparse.Namespace, folder: Path) -> None:
    dictionary = folder / "boxsim.xml"
    dictionary.write_bytes(subprocess.check_output([sys.executable, "-m", "boxsim", "dictionary"]))
    async with (
        Subscriber(port=options.feed_port, lines=["auction"]) as feed,
        Session("MM1", options.port, dictionary) as session,
        asyncio.TaskGroup() as group,
    ):
        maker = MarketMaker(session)
        tasks = [group.create_task(maker.read_fix()), group.create_task(maker.read_feed(feed))]
        if options.rehearse:
            async with Session("BROKER", options.port, dictionary) as broker:
                await rehearse(maker, broker)
            for task in tasks:
                task.cancel()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--port", type=int, default=9878, help="the FIX port")
    parser.add_argument("--feed-port", type=int, default=21401, help="the port of the feed's first line")
    parser.add_argument("--rehearse", action="store_true", help="also play a broker, then stop")
    with tempfile.TemporaryDirectory() as scratch, contextlib.suppress(KeyboardInterrupt):
        asyncio.run(main(parser.parse_args(), Path(scratch)))
