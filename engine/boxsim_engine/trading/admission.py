"""Whether the exchange takes an order on these terms (Rules 7050 and 7110)."""

from msgspec import structs

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Account, Market
from boxsim_engine.state.order import Order, Refusal
from boxsim_engine.terms.prices import dollars, tick_size
from boxsim_engine.terms.vocabulary import MAX_PRICE, MAX_QUANTITY
from boxsim_engine.trading import limit_states, session_orders, traps


def admit(market: Market, terms: NewOrder, book: Book) -> Order | None:
    """Accept an order, which then needs a place, or reject it."""
    account = market.account(terms.participant)
    refusal = check(market, account, terms, book)
    if refusal is None:
        refusal = check_new(market, terms)
    order = lifecycle.create(market, account, terms, book)
    if refusal is not None:
        lifecycle.reject(market, order, refusal)
        return None
    lifecycle.accept(market, account, order)
    return order


def check(market: Market, account: Account, terms: NewOrder, book: Book, in_pennies: bool = False) -> Refusal | None:
    """Every order, replace and quote is asked this. Only an order in an auction is `in_pennies`."""
    name = terms.cl_ord_id
    if name in account.by_cl_ord_id and terms.origin == "order" and lifecycle.is_taken(market, account, name):
        return duplicate(name)
    if terms.fault:
        return Refusal(terms.fault, "7110")
    if book is market.no_book:
        return Refusal(f"no series {terms.symbol} is listed", "7110", "unknown_series")
    if not 0 < terms.quantity <= MAX_QUANTITY:
        return Refusal(f"the quantity must be from 1 to {MAX_QUANTITY}, not {terms.quantity}", "7110", "over_limit")
    refusal = session_orders.outage(market, book.option_class) or _check_price(terms, book, in_pennies)
    if refusal is None and (book.phase != "trading" or terms.order_type != "limit"):
        refusal = _check_market_state(market, terms, book)
    if refusal is None and terms.duration == "gtd":
        refusal = _check_expiry(market, terms)
    if refusal is None and (in_pennies or terms.handling == "no_filter"):
        refusal = _check_handling(terms, in_pennies)
    if refusal is not None:
        return refusal
    if terms.auction_number is not None:
        # A response or a contra order trades with its agency order alone, so no other rule has a say.
        return None if in_pennies else Refusal("an order outside an auction cannot take an auction number", "7150")
    return ask_watchers(market, terms, book) if book.watchers else None


def check_new(market: Market, terms: NewOrder) -> Refusal | None:
    """What only a new order is asked, once it has passed `check`."""
    most = market.config.max_live_orders
    if market.count_live_orders() >= most:
        return Refusal(f"the limit of {most:,} live orders is reached; see retention.live_orders", "7110", "over_limit")
    return traps.spring(market, "reject_order", terms) if market.traps else None


def check_replace(market: Market, account: Account, order: Order, terms: NewOrder) -> Refusal | None:
    before, is_in_auction = order.terms, order.state == "in_auction"
    if terms.directed_to not in ("", before.directed_to):
        return Refusal("a replace cannot direct an order; cancel it and send a new one", "8040(d)")
    if is_in_auction and terms.auction_number is None:
        terms = structs.replace(terms, auction_number=before.auction_number)
    return check(market, account, terms, order.book, is_in_auction)


def ask_watchers(market: Market, terms: NewOrder, book: Book) -> Refusal | None:
    """The bans in force in a book. They also hold for a Legging Order and for each leg of a Complex Order."""
    for watcher in book.watchers:
        refusal = watcher.refuses(market, terms)
        if refusal is not None:
            return refusal
    return None


def duplicate(cl_ord_id: str) -> Refusal:
    return Refusal(f"duplicate ClOrdID {cl_ord_id}", "7110", "duplicate")


def _check_price(terms: NewOrder, book: Book, in_pennies: bool) -> Refusal | None:
    price = terms.price
    if terms.order_type != "limit":
        if terms.handling == "iso":
            return Refusal("an ISO must be a Limit order", "7110", "price_missing")
        return None if price is None else Refusal("only a Limit order has a price", "7110", "price_not_allowed")
    if price is None:
        return Refusal("a Limit order needs a price", "7110", "price_missing")
    lowest = -MAX_PRICE if book.series is None else 1
    if not lowest <= price <= MAX_PRICE:
        return Refusal(f"the price must be from {dollars(lowest)} to {dollars(MAX_PRICE)}", "7110", "price_range")
    if in_pennies or book.series is None or not price % tick_size(book.option_class.ticks, price):
        return None
    return check_tick(book, price)


def check_tick(book: Book, price: int) -> Refusal | None:
    tick = tick_size(book.option_class.ticks, price)
    if price % tick:
        return Refusal(f"the price {dollars(price)} is not a multiple of the tick, {dollars(tick)}", "7050", "off_tick")
    return None


def _check_handling(terms: NewOrder, is_in_auction: bool) -> Refusal | None:
    if is_in_auction and (terms.handling == "iso" or terms.directed_to):
        return Refusal("an order in an auction or a cross can be neither an ISO nor a Directed Order", "7110")
    if not is_in_auction and terms.capacity != "market_maker":
        return Refusal("only a Market Maker's order can go without the NBBO filter", "7130(b)")
    return None


def _check_market_state(market: Market, terms: NewOrder, book: Book) -> Refusal | None:
    if book.phase == "closed":
        return Refusal(f"{book.symbol} is closed", "7070", "closed")
    if book.phase == "halted":
        return limit_states.halt_refusal(market, book.option_class)
    if (refusal := limit_states.refusal(market, book.option_class, terms.order_type)) is not None:
        return refusal
    if book.phase == "pre_opening" and terms.order_type == "box_top":
        return Refusal("a BOX-Top order is not taken in pre-opening", "7070", "wrong_state")
    if book.phase == "trading" and terms.order_type == "market_on_opening":
        return Refusal("a Market-on-Opening order is taken only in pre-opening", "7070", "too_late")
    return None


def _check_expiry(market: Market, terms: NewOrder) -> Refusal | None:
    if terms.expire_date is None and terms.expire_time is None:
        return Refusal("a Good-Till-Date order needs an expire date", "7110")
    if terms.expire_date is not None and terms.expire_date < market.calendar.day(market.now):
        return Refusal(f"the expire date {terms.expire_date} has passed", "7110", "date_passed")
    if terms.expire_time is not None and terms.expire_time <= market.now:
        return Refusal("the expire time has passed", "7110", "date_passed")
    return None
