"""Rules 7150 and 7270: an auction or a cross is started, and responses enter it."""

from typing import Any, Final

from msgspec import structs

from boxsim_engine.auctions import block_auctions, customer_cross, price_improvement
from boxsim_engine.auctions.running import RULES, Auction, Auctions
from boxsim_engine.commands.auctions import CrossCustomerOrders, ImprovePip, StartAuction
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.auctions import AuctionEnded
from boxsim_engine.events.market import Fact
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Refusal
from boxsim_engine.terms.prices import dollars
from boxsim_engine.trading import admission


def running(market: Market) -> list[Auction]:
    return list(market.state_of(Auctions).running.values())


def start(market: Market, request: StartAuction) -> None:
    """Both orders are accepted or both are rejected."""
    book = market.books.get(request.agency.symbol, market.no_book)
    refusal = _vet_side(market, request.agency, book, request.contingent) or check(market, book, request)
    agency = decide_side(market, request.agency, book, refusal)
    contra = decide_side(market, request.contra, book, refusal)
    if agency is not None and contra is not None:
        begin(market, agency, contra, request)


def check(market: Market, book: Book, request: StartAuction) -> Refusal | None:
    """All but whether the agency order is acceptable as an order."""
    refusal = _check_pair(market, book, request.agency, request.contra, RULES[request.kind], request.contingent)
    if refusal is not None:
        return refusal
    text = _refuses_start(market, book, request)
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
        auction = block_auctions.BlockAuction(agency, contra, request)
        auction.start(market, rules.block_auction_ms, rules.facilitation_share if request.kind == "facilitation" else 0)


def cross(market: Market, request: CrossCustomerOrders) -> None:
    book = market.books.get(request.agency.symbol, market.no_book)
    refusal = _vet_side(market, request.agency, book, is_contingent=False) or _check_pair(
        market, book, request.agency, request.contra, customer_cross.RULE, is_contingent=False
    )
    if refusal is None and (text := customer_cross.refuses(request)):
        refusal = Refusal(text, customer_cross.RULE)
    agency = decide(market, request.agency, book, refusal)
    contra = decide(market, request.contra, book, refusal)
    if agency is not None and contra is not None:
        customer_cross.cross(market, agency, contra)


def respond(market: Market, terms: NewOrder) -> None:
    book = market.books.get(terms.symbol, market.no_book)
    auction = market.state_of(Auctions).running.get(book)
    refusal = _vet(market, terms, book)
    if refusal is None:
        if auction is None or auction.number != terms.auction_number:
            refusal = _not_running(terms.auction_number, book)
        elif text := auction.refuses_response(terms):
            refusal = Refusal(text, auction.rule)
    order = decide(market, terms, book, refusal)
    if order is not None and auction is not None:
        auction.join(market, order)


def improve(market: Market, request: ImprovePip) -> None:
    asked = request.contra
    book = market.books.get(asked.symbol, market.no_book)
    auction = market.state_of(Auctions).running.get(book)
    if auction is None or auction.number != request.auction_number:
        _reject_improvement(market, asked, book, _not_running(request.auction_number, book))
        return
    primary = auction.contra
    terms = structs.replace(primary.terms, cl_ord_id=asked.cl_ord_id, price=asked.price)
    refusal = _check_improvement(market, auction, request, terms)
    if refusal is not None:
        _reject_improvement(market, asked, book, refusal)
        return
    market.in_hand = primary
    auction.replace(market, primary, terms)
    text = f"{auction.name} is improved to {dollars(primary.price)}"
    lifecycle.record(market, auction.agency, "auctioned", auction.rule, text)


def _check_improvement(market: Market, auction: Auction, request: ImprovePip, terms: NewOrder) -> Refusal | None:
    asked, before = request.contra, auction.contra.terms
    if asked.participant != before.participant:
        text = f"only the initiator of {auction.name} can improve it"
    elif request.agency_cl_ord_id not in ("", auction.agency.terms.cl_ord_id):
        text = f"{request.agency_cl_ord_id} is not the order that {auction.name} is for"
    elif (asked.side, asked.quantity) != (before.side, before.quantity):
        text = f"only the price of {auction.name} can change, not its side or size"
    else:
        text = asked.fault or auction.refuses_response(terms) or auction.refuses_change(auction.contra, terms)
    if not text and terms.price == before.price:
        text = f"{auction.name} is at that price already"
    if text:
        return Refusal(text, auction.rule)
    # An improvement may keep the ClOrdID, which then is no duplicate.
    renamed = terms if terms.cl_ord_id != before.cl_ord_id else structs.replace(terms, cl_ord_id="")
    return admission.check(market, market.account(terms.participant), renamed, auction.contra.book, in_pennies=True)


def _reject_improvement(market: Market, terms: NewOrder, book: Book, refusal: Refusal) -> None:
    """The reason is kept even if the ClOrdID is in use, as that of the Primary Improvement Order is."""
    account = market.account(terms.participant)
    if lifecycle.is_taken(market, account, terms.cl_ord_id):
        refusal = refusal._replace(cause="duplicate")
    lifecycle.reject(market, lifecycle.create(market, account, terms, book), refusal)


def _not_running(number: int | None, book: Book) -> Refusal:
    return Refusal(f"no auction {number} is running in {book.symbol or 'that series'}", "7150", "too_late")


def decide_side(market: Market, terms: NewOrder, book: Book, refusal: Refusal | None) -> Order | None:
    """Like `decide`, for an order of the initiator's. It carries the auction's number from its acceptance on."""
    if refusal is None:
        terms = structs.replace(terms, auction_number=market.state_of(Auctions).next_number(market, book.symbol))
    return decide(market, terms, book, refusal)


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
    return refusal or admission.check_new(market, terms)


def _vet_side(market: Market, terms: NewOrder, book: Book, is_contingent: bool) -> Refusal | None:
    if terms.handling == "no_filter" and not is_contingent:
        return Refusal("only the orders of a contingent auction can go without the NBBO filter", "7130(b)")
    return _vet(market, terms, book)


def _check_pair(
    market: Market, book: Book, agency: NewOrder, contra: NewOrder, rule: str, is_contingent: bool
) -> Refusal | None:
    if (agency.participant, agency.cl_ord_id) == (contra.participant, contra.cl_ord_id):
        return admission.duplicate(contra.cl_ord_id)
    if book.phase != "trading":
        return Refusal(f"{book.symbol} is not trading, so no auction or cross can start", "7070", "closed")
    # The number tells other rules that the order trades with the agency order alone.
    refusal = _vet_side(market, structs.replace(contra, auction_number=0), book, is_contingent)
    if refusal is not None:
        return refusal
    if book.series is None:
        return Refusal("a strategy cannot be auctioned or crossed", rule)
    if (contra.symbol, contra.side, contra.quantity) != (agency.symbol, -agency.side, agency.quantity):
        return Refusal("the contra order must take the other side of the whole agency order", rule)
    return None


def _refuses_start(market: Market, book: Book, request: StartAuction) -> str:
    agency, contra = request.agency, request.contra
    other = market.state_of(Auctions).running.get(book)
    if other is not None:
        return f"{other.name} is still running in {book.symbol}"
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


HANDLERS: Final = {StartAuction: start, ImprovePip: improve, CrossCustomerOrders: cross}
RESTORERS: Final = {"auction": _restore}
