"""MarketDataRequest: snapshots and updates of BOX's books and trades. None of it is stored or sent again."""

from typing import Final

from boxsim_engine.commands import Command
from boxsim_engine.commands.quotes import SetQuotes
from boxsim_engine.events import Event
from boxsim_engine.events.market import Depth, DepthLevel, TopOfBook
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.events.reviews import TradeChanged
from boxsim_engine.terms.series import canonical_symbol
from boxsim_engine.terms.vocabulary import BUY, SELL
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.instruments import names_series, read_symbol
from boxsim_gateway.dialects.refusals import TermsError
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label

MAX_SUBSCRIBED: Final = 20_000  # series, over all of a session's subscriptions
MAX_LEVELS: Final = 100

_SIDES: Final = {"0": BUY, "1": SELL}  # by MDEntryType
_TRADE: Final = "2"
# MDUpdateAction
_NEW: Final = 0
_CHANGE: Final = 1
_DELETE: Final = 2
# MDReqRejReason
_UNKNOWN_SYMBOL: Final = 0
_DUPLICATE_ID: Final = 1
_TOO_MANY: Final = 2
_UNSUPPORTED_DEPTH: Final = 5
_UNSUPPORTED_AGGREGATION: Final = 7
_UNSUPPORTED_TYPE: Final = 8

_Levels = dict[str, list[DepthLevel]]  # by MDEntryType


class _RefusedError(Exception):
    def __init__(self, reason: int | None, text: str) -> None:
        super().__init__(text)
        self.reason = reason


class _Subscription:
    def __init__(self, dialect: Dialect, session: Session, fields: Fields) -> None:
        self.dialect = dialect
        self.session = session
        self.request_id: str = fields[262]
        self.route = session.request_route()
        self.types: list[str] = sorted({entry[269] for entry in fields[267]})
        self.depth = int(fields[264]) or MAX_LEVELS
        self.is_incremental: bool = fields.get(265) == "1"
        self.shown: dict[str, _Levels] = {}  # by symbol
        self.last_trades: dict[str, Trade] = {}

    def levels(self, symbol: str) -> _Levels:
        host = self.dialect.host
        return {kind: host.levels(symbol, _SIDES[kind], self.depth) for kind in self.types if kind in _SIDES}

    def send_snapshot(self, symbol: str, levels: _Levels) -> None:
        self.shown[symbol] = levels
        entries = [
            {**self._level_entry(kind, level), 290: position}
            for kind, side in levels.items()
            for position, level in enumerate(side, 1)
        ]
        if symbol in self.last_trades:
            entries.append(self._trade_entry(self.last_trades[symbol]))
        # The count is required even if it is 0, which a group cannot be written with.
        body = self.dialect.write("W", {262: self.request_id, **self._instrument(symbol), 268: entries})
        self.session.send_once("W", body if entries else body + "268=0\x01", self.route)

    def update(self, symbol: str, trades: list[tuple[int, Trade]]) -> None:
        """`trades` has the MDUpdateAction of each that was made, adjusted or busted."""
        levels, before = self.levels(symbol), self.shown[symbol]
        if _TRADE not in self.types:
            trades = []
        if not self.is_incremental:
            self._refresh(symbol, levels, trades)
            return
        entries = [{279: action, 278: trade.trade_id, **self._trade_entry(trade)} for action, trade in trades]
        for kind, side in levels.items():
            old, new = ({level[0]: level for level in each} for each in (before[kind], side))
            entries += [{279: _DELETE, 269: kind, 270: self.dialect.price(price)} for price in old if price not in new]
            entries += [
                {279: _CHANGE if price in old else _NEW, **self._level_entry(kind, level)}
                for price, level in new.items()
                if old.get(price) != level
            ]
        self.shown[symbol] = levels
        if entries:
            instrument = self._instrument(symbol)
            body = self.dialect.write("X", {262: self.request_id, 268: [{**instrument, **each} for each in entries]})
            self.session.send_once("X", body, self.route)

    def _refresh(self, symbol: str, levels: _Levels, trades: list[tuple[int, Trade]]) -> None:
        """A snapshot holds one trade, so each trade gets its own."""
        for action, trade in trades:
            if action == _NEW:
                self.last_trades[symbol] = trade
            else:
                self.last_trades.pop(symbol, None)
                self.last_trades.update(self.dialect.host.last_trades([symbol]))
            self.send_snapshot(symbol, levels)
        if levels != self.shown[symbol]:
            self.send_snapshot(symbol, levels)

    def _instrument(self, symbol: str) -> Fields:
        return {167: "MLEG", **self.dialect.instrument(symbol)}

    def _level_entry(self, kind: str, level: DepthLevel) -> Fields:
        return {269: kind, 270: self.dialect.price(level[0]), 271: level[1], 346: level[2]}

    def _trade_entry(self, trade: Trade) -> Fields:
        day, time = self.dialect.time(trade.time).split("-")
        return {269: _TRADE, 270: self.dialect.price(trade.price), 271: trade.size, 272: day, 273: time}


class MarketData:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._by_session: dict[Session, dict[str, _Subscription]] = {}
        self.by_symbol: dict[str, dict[_Subscription, None]] = {}  # empty while nobody subscribes
        self._is_stale = False

    def request(self, dialect: Dialect, session: Session, fields: Fields) -> None:
        try:
            if fields[263] == "2":
                self._unsubscribe(session, fields[262])
            else:
                self._serve(dialect, session, fields)
        except _RefusedError as refusal:
            body = dialect.write("Y", {262: fields[262], 281: refusal.reason, 58: str(refusal)})
            session.send_once("Y", body, session.request_route())
            self._host.notice("message rejected", session.comp_id, str(refusal))

    def _serve(self, dialect: Dialect, session: Session, fields: Fields) -> None:
        is_subscription = fields[263] == "1"
        running = self._by_session.get(session, {})
        if fields[262] in running:
            raise _RefusedError(_DUPLICATE_ID, f"a subscription has {label(262)} {fields[262]} already")
        subscription = _Subscription(dialect, session, fields)
        _check(subscription, fields)
        taken = sum(len(each.shown) for each in running.values()) if is_subscription else 0
        symbols = self._symbols(fields[146], MAX_SUBSCRIBED - taken)
        if _TRADE in subscription.types:
            subscription.last_trades = self._host.last_trades(symbols)
        for symbol in symbols:
            subscription.send_snapshot(symbol, subscription.levels(symbol))
        if is_subscription:
            self._by_session.setdefault(session, {})[subscription.request_id] = subscription
            for symbol in symbols:
                self.by_symbol.setdefault(symbol, {})[subscription] = None

    def _symbols(self, entries: list[Fields], most: int) -> list[str]:
        """A root alone stands for the series that its class has now."""
        symbols: dict[str, None] = {}
        for entry in entries:
            try:
                is_series = entry.get(167) != "MLEG" and names_series(entry)
                name = read_symbol(self._host, entry) if is_series else canonical_symbol(entry.get(48) or entry[55])
            except TermsError as error:
                raise _RefusedError(_UNKNOWN_SYMBOL, str(error)) from None
            listed = self._host.listed(name)
            if not listed or (entry.get(167) == "MLEG" and listed != [name]):
                raise _RefusedError(_UNKNOWN_SYMBOL, f"no series, class or strategy {name} is listed")
            symbols.update(dict.fromkeys(listed))
            if len(symbols) > most:
                raise _RefusedError(_TOO_MANY, f"a session can have {MAX_SUBSCRIBED} series at most; use the HSVF feed")
        if not symbols:
            raise _RefusedError(_UNKNOWN_SYMBOL, f"{label(146)} names no series")
        return list(symbols)

    def _unsubscribe(self, session: Session, request_id: str) -> None:
        subscription = self._by_session.get(session, {}).pop(request_id, None)
        if subscription is None:
            raise _RefusedError(None, f"no subscription has {label(262)} {request_id}")
        for symbol in subscription.shown:
            del self.by_symbol[symbol][subscription]
            if not self.by_symbol[symbol]:
                del self.by_symbol[symbol]

    def disconnected(self, session: Session) -> None:
        for request_id in list(self._by_session.get(session, ())):
            self._unsubscribe(session, request_id)
        self._by_session.pop(session, None)

    def reset(self) -> None:
        """The next command is the first of a new market, in which every book may differ."""
        self._is_stale = bool(self.by_symbol)
        for running in self._by_session.values():
            for subscription in running.values():
                subscription.last_trades.clear()

    def publish(self, command: Command, events: list[Event]) -> None:
        """Look at each book that the command may have changed, and tell its subscribers what is new."""
        touched: dict[str, list[tuple[int, Trade]]] = (
            {symbol: [] for symbol in self.by_symbol} if self._is_stale else {}
        )
        self._is_stale = False
        if isinstance(command, SetQuotes):
            for entry in command.entries:
                touched.setdefault(entry.symbol, [])
        for event in events:
            if isinstance(event, TopOfBook | Depth):
                touched.setdefault(event.symbol, [])
            elif isinstance(event, Step):
                touched.setdefault(event.terms.symbol, [])
            elif isinstance(event, Trade):
                touched.setdefault(event.symbol, []).append((_NEW, event))
            elif isinstance(event, TradeChanged):
                action = _DELETE if event.trade.status == "busted" else _CHANGE
                touched.setdefault(event.trade.symbol, []).append((action, event.trade))
        for symbol, trades in touched.items():
            for subscription in self.by_symbol.get(symbol, ()):
                subscription.update(symbol, trades)


def _check(subscription: _Subscription, fields: Fields) -> None:
    if not 0 < subscription.depth <= MAX_LEVELS:
        raise _RefusedError(_UNSUPPORTED_DEPTH, f"{label(264)} must be from 0 to {MAX_LEVELS}")
    if fields.get(266) == "N":
        raise _RefusedError(_UNSUPPORTED_AGGREGATION, f"{label(266)} must be Y: books are given by price level")
    if not subscription.types or any(kind not in _SIDES and kind != _TRADE for kind in subscription.types):
        raise _RefusedError(_UNSUPPORTED_TYPE, f"{label(269)} must be 0 for bids, 1 for offers or 2 for trades")
