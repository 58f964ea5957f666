"""All the state that the rules act on. The rules themselves are functions in their own modules."""

from collections import deque
from typing import Final, TypeVar

from boxsim_engine.commands import CommandError, NotFoundError
from boxsim_engine.commands.house import SetTrap
from boxsim_engine.events import Event
from boxsim_engine.events.orders import Trade
from boxsim_engine.state.book import Book
from boxsim_engine.state.order import Order
from boxsim_engine.state.timers import Timer, Timers
from boxsim_engine.terms.config import ClassListing, EngineConfig, Participant
from boxsim_engine.terms.vocabulary import Phase, TickTable, UnderlyingState

T = TypeVar("T")

MAX_ACCOUNTS: Final = 100_000


class Underlying:
    def __init__(self, symbol: str) -> None:
        self.symbol = symbol
        self.state: UnderlyingState = "normal"
        self.classes: list[OptionClass] = []


class OptionClass:
    def __init__(self, listing: ClassListing, group: int, underlying: Underlying) -> None:
        self.listing = listing
        self.root: str = listing.root
        self.ticks: TickTable = listing.ticks
        self.group = group
        self.underlying = underlying
        self.phase: Phase = "trading"
        self.books: list[Book] = []  # its series and strategies
        self.instruments_listed = 0
        self.down_until = 0  # Triggering Event 3


class Account:
    """One CompID's orders."""

    def __init__(self, participant: Participant) -> None:
        self.participant = participant
        self.by_cl_ord_id: dict[str, Order] = {}  # also under the ClOrdIDs of cancels and replaces
        self.session_orders: dict[Order, None] = {}  # the live ones that its current connection entered


class Market:
    def __init__(self, config: EngineConfig, now: int) -> None:
        self.config = config
        self.rules = config.rules
        self.calendar = config.calendar
        self.publishes_depth: bool = config.publishes_depth
        self.now = now
        self.passing = (now, now)  # while timers fire: from when to when the clock is moving
        self.timers = Timers()
        self.events: list[Event] = []

        self.underlyings: dict[str, Underlying] = {}
        self.classes: dict[str, OptionClass] = {}
        self.books: dict[str, Book] = {}
        self.spare_books: dict[str, list[Book]] = {}  # by root, from before a reset: renewing is cheaper than making
        # Orders that name no listed series are kept too, and every order has a book.
        self.no_book = Book("", OptionClass(ClassListing("", ""), 0, Underlying("")), None)
        self.moved: dict[Book, None] = {}  # books changed by the command in hand
        self.in_hand: Order | None = None  # the order being worked on, should a rule fail

        self.accounts = {each.comp_id: Account(each) for each in config.participants}
        self._listed_firms = {each.firm for each in config.participants}
        self.orders: dict[int, Order] = {}
        self.expiry_timers: dict[Order, Timer] = {}  # of the live orders that end at a moment of their own
        self.finished: deque[Order] = deque()
        self.trades: dict[int, Trade] = {}
        self.last_order_id = 0
        self.last_step = 0
        self.last_trade_id = 0

        self.away_latency_ms: dict[str, int] = {}
        self.link_down_until = 0  # Triggering Event 2
        self.traps: list[SetTrap] = []
        self._rule_states: dict[type, object] = {}

    def state_of(self, kind: type[T]) -> T:
        """The state that one rule keeps to itself, made on first use."""
        state = self._rule_states.get(kind)
        if state is None:
            state = self._rule_states[kind] = kind()
        assert isinstance(state, kind)
        return state

    def account(self, comp_id: str) -> Account:
        account = self.accounts.get(comp_id)
        if account is None:
            # An unlisted CompID is a firm of its own, even if a listed firm has that name.
            firm = comp_id
            while firm in self._listed_firms:
                firm += " (unlisted)"
            account = self.accounts[comp_id] = Account(Participant(comp_id, firm))
        return account

    def check_room_for(self, comp_id: str) -> None:
        """For a participant that an operator names. The gateway has a limit of its own on those that log on."""
        if comp_id not in self.accounts and len(self.accounts) >= MAX_ACCOUNTS:
            raise CommandError(f"the limit of {MAX_ACCOUNTS:,} participants is reached; a reset forgets the unlisted")

    def count_live_orders(self) -> int:
        return len(self.orders) - len(self.finished)

    def same_firm(self, one: Order, other: Order) -> bool:
        accounts = self.accounts
        return accounts[one.terms.participant].participant.firm == accounts[other.terms.participant].participant.firm

    def book(self, symbol: str) -> Book:
        if symbol not in self.books:
            raise NotFoundError(f"no series {symbol!r} is listed; a series is named like XYZ301220C00050000")
        return self.books[symbol]

    def order(self, order_id: int) -> Order:
        if order_id not in self.orders:
            raise NotFoundError(f"no order has the id {order_id}")
        return self.orders[order_id]

    def option_class(self, root: str) -> OptionClass:
        if root not in self.classes:
            raise NotFoundError(f"no class {root!r} is listed")
        return self.classes[root]

    def give_up_books(self) -> dict[str, list[Book]]:
        """Each class's books, for the market that takes this one's place. Parted, they are in no cycle with it."""
        books = {root: option_class.books for root, option_class in self.classes.items()}
        for option_class in self.classes.values():
            option_class.books = []
        return books

    def live_orders(self) -> list[Order]:
        return [order for order in self.orders.values() if order.place is not None]
