"""Rules 7150 and 7270: an auction is started, and responses enter it."""

from typing import Any, Final

from msgspec import structs

from boxsim_engine.auctions import block_auctions, price_improvement
from boxsim_engine.auctions.running import RULES, Auction, Auctions
from boxsim_engine.commands.auctions import StartAuction
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.auctions import AuctionEnded
from boxsim_engine.events.market import Fact
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Refusal
from boxsim_engine.terms.prices import dollars
from boxsim_engine.trading import admission, traps


def running(market: Market) -> list[Auction]:
    return list(market.state_of(Auctions).running.values())


def start(market: Market, request: StartAuction) -> None:
    """Both orders are accepted or both are rejected."""
    book = market.books.get(request.agency.symbol, market.no_book)
    refusal = _vet(market, request.agency, book) or check(market, book, request)
    agency = decide(market, request.agency, book, refusal)
    contra = decide(market, request.contra, book, refusal)
    if agency is not None and contra is not None:
        begin(market, agency, contra, request)


def check(market: Market, book: Book, request: StartAuction) -> Refusal | None:
    """All but whether the agency order is acceptable as an order."""
    agency, contra = request.agency, request.contra
    if (agency.participant, agency.cl_ord_id) == (contra.participant, contra.cl_ord_id):
        return admission.duplicate(contra.cl_ord_id)
    if book.phase != "trading":
        return Refusal(f"{book.symbol} is not trading, so no auction can start", "7070", "closed")
    # The number tells other rules that the order stays within its auction.
    refusal = _vet(market, structs.replace(contra, auction_number=0), book)
    if refusal is not None:
        return refusal
    text = _refuses_pair(market, book, request)
    if not text and request.kind == "pip":
        text = price_improvement.refuses(book, request)
    elif not text:
        text = block_auctions.refuses(market.rules, request)
    return Refusal(text, RULES[request.kind]) if text else None


def begin(market: Market, agency: Order, contra: Order, request: StartAuction) -> None:
    rules = market.rules
    if request.kind == "pip":
        price_improvement.Pip(agency, contra, request).start(market, rules.pip_ms, rules.pip_share)
    else:
        auction = block_auctions.BlockAuction(request.kind, agency, contra, request.surrender)
        auction.start(market, rules.block_auction_ms, rules.facilitation_share if request.kind == "facilitation" else 0)


def respond(market: Market, terms: NewOrder) -> None:
    book = market.books.get(terms.symbol, market.no_book)
    auction = market.state_of(Auctions).running.get(book)
    refusal = _vet(market, terms, book)
    if refusal is None:
        if auction is None or auction.number != terms.auction_number:
            refusal = Refusal(f"no auction {terms.auction_number} is running in {book.symbol}", "7150", "too_late")
        elif text := auction.refuses_response(terms):
            refusal = Refusal(text, auction.rule)
    order = decide(market, terms, book, refusal)
    if order is not None and auction is not None:
        auction.join(market, order)


def decide(market: Market, terms: NewOrder, book: Book, refusal: Refusal | None) -> Order | None:
    """Accept an order, which then needs a place, unless there is a refusal."""
    account = market.account(terms.participant)
    # One refusal may serve two orders. A restart reads from the cause whether the ClOrdID is this order's.
    if refusal is not None and lifecycle.is_taken(market, account, terms.cl_ord_id):
        refusal = admission.duplicate(terms.cl_ord_id)
    elif refusal is not None and refusal.cause == "duplicate":
        refusal = refusal._replace(cause="other")
    order = lifecycle.create(market, account, terms, book)
    if refusal is None:
        lifecycle.accept(market, account, order)
        return order
    lifecycle.reject(market, order, refusal)
    return None


def _vet(market: Market, terms: NewOrder, book: Book) -> Refusal | None:
    refusal = admission.check(market, market.account(terms.participant), terms, book, in_pennies=True)
    return refusal or traps.spring(market, "reject_order", terms)


def _refuses_pair(market: Market, book: Book, request: StartAuction) -> str:
    agency, contra = request.agency, request.contra
    other = market.state_of(Auctions).running.get(book)
    if book.series is None:
        return "a strategy cannot be auctioned"
    if other is not None:
        return f"{other.name} is still running in {book.symbol}"
    if (contra.symbol, contra.side, contra.quantity) != (agency.symbol, -agency.side, agency.quantity):
        return "the contra order must take the other side of the whole agency order"
    if contra.price is None:
        return "an auction needs a start price"
    if agency.price is not None and agency.side * (contra.price - agency.price) > 0:
        return f"the start price {dollars(contra.price)} is worse than the order's limit, {dollars(agency.price)}"
    if not 0 <= request.surrender <= agency.quantity:
        return f"the surrender quantity must be from 0 to the order's size, not {request.surrender}"
    return ""


def _restore(market: Market, symbol: str, fact: Any) -> None:
    """The orders of an auction that was running are cancelled by the restart, so the feed is told that it is over."""
    day, number, running_kind = fact
    market.state_of(Auctions).last_numbers[symbol] = day, number
    if running_kind and symbol in market.books:
        market.events += [AuctionEnded(symbol, number, running_kind), Fact("auction", symbol, [day, number, ""])]


HANDLERS: Final = {StartAuction: start}
RESTORERS: Final = {"auction": _restore}
