"""The one check before a trade prints, and every exemption from it.

A price must be on the tick (Rule 7050). For each party it must be within its limit (7110), and no worse than what
BOX's book (7130) and the away markets (7130(b)) offer that party.
"""

from typing import Final, Literal, NamedTuple

from boxsim_engine.state.book import Book
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import dollars, tick_size
from boxsim_engine.terms.vocabulary import BUY, SELL

Test = Literal["tick", "limit", "book", "away"]


class Exemption(NamedTuple):
    """Spares one party some of the tests. The table in docs/rules.md has the same rows."""

    name: str
    lifts: tuple[Test, ...]
    source: str


PENNY_PRICE: Final = Exemption("Penny prices", ("tick",), "BOX's HSVF guide for auctions; assumed for legs and crosses")
OPENING_MATCH: Final = Exemption("The opening match", ("book",), "BOX's description of its trading cycle")
SWEEP: Final = Exemption("An ISO", ("away",), "BOX's SAIL protocol")
NO_FILTER: Final = Exemption("No NBBO filter", ("away",), "BOX's FIX guide")
CONTINGENT: Final = Exemption("A contingent auction", ("away",), "BOX's FIX guide")
STOPPED: Final = Exemption("A stopped price", ("away",), "SR-BOX-2013-08 for a guarantee; assumed for a PIP")
AUTO_MATCH: Final = Exemption("Auto-match", ("limit",), "BOX's FIX guide")
ONE_ALLOCATION: Final = Exemption("One allocation", ("book",), "assumed")
ON_DEMAND: Final = Exemption("A fill on demand", ("book", "away"), "the simulator's own")

Exemptions = tuple[Exemption, ...]


class ForbiddenTradeError(Exception):
    """A rule was about to make a trade that fails the check. That is a fault of ours, so nothing prints."""


def require(
    book: Book, price: int, buyer: Order, seller: Order, for_buyer: Exemptions = (), for_seller: Exemptions = ()
) -> None:
    bids, asks = book.bids, book.asks
    if (
        bids.best <= price <= asks.best
        and bids.away <= price <= asks.away
        and seller.price <= price <= buyer.price
        and not price % tick_size(book.option_class.ticks, price)
    ):
        return
    text = obstacle(book, price, buyer, BUY, for_buyer) or obstacle(book, price, seller, SELL, for_seller)
    if text:
        raise ForbiddenTradeError(f"orders {buyer.id} and {seller.id} may not trade {book.symbol}: {text}")


def require_net(order: Order, price: int) -> None:
    """A Complex Order's limit is on its net price. Its legs go through `require`."""
    if not order.reaches(price):
        raise ForbiddenTradeError(f"the net price {dollars(price)} is beyond the limit of order {order.id}")


def obstacle(book: Book, price: int, party: Order, side: int, exemptions: Exemptions = ()) -> str:
    """Why this party may not take this side at this price. A rule that can cancel instead of trading asks first."""
    if party.terms.handling == "no_filter":
        exemptions += (NO_FILTER,)
    lifted = [test for each in exemptions for test in each.lifts]
    contra = book.contra(side)
    if "tick" not in lifted and not _is_on_tick(book, price):
        tick = tick_size(book.option_class.ticks, price)
        return f"{dollars(price)} is not a multiple of the tick, {dollars(tick)}"
    if "limit" not in lifted and party.book is book and not party.reaches(price):
        return f"{dollars(price)} is beyond the limit of order {party.id}, {dollars(party.price)}"
    if "away" not in lifted and side * (price - contra.away) > 0:
        through = contra.away if "book" in lifted else contra.national()
        return f"{dollars(price)} would trade through the NBBO, {dollars(through)}"
    if "book" not in lifted and side * (price - contra.best) > 0:
        return f"{dollars(price)} would trade through BOX's own book, {dollars(contra.best)}"
    return ""


def _is_on_tick(book: Book, price: int) -> bool:
    """A stored order may have been booked under another tick table, and its price stays good."""
    if not price % tick_size(book.option_class.ticks, price):
        return True
    return any(level.price == price for side in (book.bids, book.asks) for level in side.levels())
