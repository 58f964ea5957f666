"""The demo's quotes, in every series in turn.

The first market maker is at BOX's best prices, and changes its quote at each turn. The second one and the away
exchanges are at those prices or behind them, and follow only when the value has moved, so most turns cost one quote.
"""

from typing import Final

from boxsim.demo.floor import MAKERS, OPEN_PHASES, VENUES, Floor
from boxsim.demo.pricing import Option, ticks_behind
from boxsim_engine.commands.market import SetAwayLatency, SetAwayQuote, SetAwayQuotes
from boxsim_engine.commands.quotes import QuoteEntry, SetQuotes
from boxsim_engine.state.book import Book
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, SELL

SERIES_PER_BATCH: Final = 250  # some milliseconds, for which clients wait
_SIZES: Final = tuple(range(10, 100, 10))
_SPREAD_DIVISOR: Final = 200  # a dear option's bid and ask are a further half percent from its value
_TICKS_OF_THE_OTHERS: Final = (2, 3, 3, 4, 5)


class _Turn:
    """What was last quoted in one series."""

    __slots__ = ("ask", "bid", "highest", "is_stale", "lowest", "option", "size", "value")

    def __init__(self, option: Option) -> None:
        self.option = option
        self.value = self.bid = self.ask = 0
        self.size = 0  # a position in _SIZES
        self.lowest = self.highest = 0  # the values at which the others' quotes may stand
        self.is_stale = True  # they are to be made afresh, whatever the value


class Quoting:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._by_book: dict[Book, _Turn] = {}
        self._turns: list[_Turn] = []
        self._next = 0
        for position, venue in enumerate(VENUES, 1):
            floor.trading_host.submit(SetAwayLatency(venue, 100 * position))
        self.follow_listing()

    def follow_listing(self) -> None:
        """New series are quoted at once."""
        known = self._by_book
        self._by_book = {book: known.get(book) or _Turn(option) for book, option in self._floor.options.items()}
        self._turns = list(self._by_book.values())
        new = [turn for book, turn in self._by_book.items() if book not in known and book.phase in OPEN_PHASES]
        for first in range(0, len(new), SERIES_PER_BATCH):
            self._quote(new[first : first + SERIES_PER_BATCH])

    def disturb(self, book: Book) -> None:
        """Everybody quotes this series afresh at its next turn, once no order is exposed in it."""
        self._by_book[book].is_stale = True

    def quote_next(self, count: int) -> int:
        """Gives how many were quoted: no more than are open, since one batch changes a series' best prices once."""
        turns, chosen = self._turns, []
        if any(each.phase in OPEN_PHASES for each in self._floor.market.classes.values()):
            position = self._next
            for _ in range(len(turns)):
                position = position + 1 if position + 1 < len(turns) else 0
                turn = turns[position]
                if turn.option.book.phase not in OPEN_PHASES:
                    turn.is_stale = True
                    continue
                chosen.append(turn)
                if len(chosen) == count:
                    break
            self._next = position
            self._quote(chosen)
        return len(chosen)

    def _quote(self, turns: list[_Turn]) -> None:
        random, kinds = self._floor.chance.random, len(_SIZES)
        leading: list[QuoteEntry] = []
        second: list[QuoteEntry] = []
        withdrawn: list[QuoteEntry] = []
        away: list[SetAwayQuote] = []
        for turn in turns:
            book, value = turn.option.book, turn.option.value()
            is_far = not turn.lowest <= value <= turn.highest or (turn.is_stale and not book.exposures)
            if is_far or value != turn.value:
                turn.bid, turn.ask = _prices(book, value, 2)
                turn.value = value
            if is_far:
                if _would_trade(book, turn):
                    withdrawn.append(QuoteEntry(book.symbol))
                reach = min(value - turn.bid if turn.bid else MAX_PRICE, turn.ask - value if turn.ask else MAX_PRICE)
                turn.lowest, turn.highest, turn.is_stale = value - reach, value + reach, False
                second.append(QuoteEntry(book.symbol, *self._behind(book, value)))
                away += [SetAwayQuote(venue, book.symbol, *self._behind(book, value)) for venue in VENUES]
            size = turn.size = (turn.size + 1 + int(random() * (kinds - 1))) % kinds  # never the same as before
            bid, ask = turn.bid, turn.ask
            leading.append(QuoteEntry(book.symbol, bid, bid and _SIZES[size], ask, ask and _SIZES[size * 4 % kinds]))
        submit = self._floor.trading_host.submit
        if away:
            submit(SetAwayQuotes(tuple(away)))
        for maker, entries in ((MAKERS[1], withdrawn), (MAKERS[0], leading), (MAKERS[1], second)):
            if entries:
                submit(SetQuotes(maker, "quote", tuple(entries), "never"))

    def _behind(self, book: Book, value: int) -> tuple[int, int, int, int]:
        random = self._floor.chance.random
        bid, ask = _prices(book, value, _TICKS_OF_THE_OTHERS[int(random() * len(_TICKS_OF_THE_OTHERS))])
        bid_size, ask_size = _SIZES[int(random() * len(_SIZES))], _SIZES[int(random() * len(_SIZES))]
        return bid, bid and bid_size, ask, ask and ask_size


def _prices(book: Book, value: int, ticks: int) -> tuple[int, int]:
    """A side that the feed has no price for is 0."""
    margin = value // _SPREAD_DIVISOR
    bid, ask = ticks_behind(book, value - margin, BUY, ticks), ticks_behind(book, value + margin, SELL, ticks)
    return bid if bid <= MAX_PRICE else 0, ask if ask <= MAX_PRICE else 0


def _would_trade(book: Book, turn: _Turn) -> bool:
    return turn.bid >= book.asks.best or 0 < turn.ask <= book.bids.best
