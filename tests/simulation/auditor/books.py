"""What must hold of a series' book when a moment is over: nothing that could trade is left standing."""

from tests.simulation.auditor.expectations import expect, fail
from tests.simulation.auditor.records import ANY, IMMEDIATE, RESTING, UNSURE
from tests.simulation.steps import BUY, SELL


def check_top(book):
    """The top line agrees with the depth line, except that it shows an opening price as both bid and offer."""
    if book.top[BUY][:2] == book.top[SELL][:2] and book.top[BUY][1] and not book.is_trading:
        return
    for side in (BUY, SELL):
        price, size, customers = book.top[side]
        levels = book.depth[side]
        if (levels[0][:2] != (price, size)) if levels else size:
            fail("feed: the quote is not the top of the depth", book.top, book)
        if size and price not in book.legging[side]:
            due = 0
            for order in book.orders:
                if order.side == side and order.terms.capacity == "C":
                    if order.place == UNSURE:
                        break
                    if order.place == RESTING and order.price == price:
                        due += order.leaves
            else:
                expect(customers == due, "feed: a wrong customer size", book.top, *book.orders)


def check_series(picture, moment, book):
    if book.ticks != "penny_all":
        for price, _, _ in (*book.depth[BUY], *book.depth[SELL]):
            expect(abs(price) == ANY or book.is_on_tick(price), "tick: the book shows a price off the tick", book)
    if not book.is_trading:
        expect(not book.exposures and not book.auction, "book: an exposure or an auction runs in a halt", book)
        return
    bid, ask = book.best(BUY), book.best(SELL)
    expect(bid < ask and bid != ANY and ask != -ANY, "book: it is locked or crossed, or shows no price", book)
    if book.away[BUY] >= book.away[SELL]:
        picture.reached["away markets locked or crossed"] += 1
    if bid >= book.away[SELL] or ask <= book.away[BUY]:
        _check_filter(moment, book)
    for shown in book.exposures.values():
        _check_exposure(moment, book, shown)


def _check_filter(moment, book):
    """Rule 7130(b): an away quote may come to lock the book, but nothing is booked that locks an away quote."""
    for order in book.orders:
        is_new = order.place == RESTING and order.earliest == moment.number and order.terms.handling != "no_filter"
        expect(
            not (is_new and order.reaches(book.away[-order.side])), "book: an order locks an away quote", order, book
        )
    for side in (BUY, SELL) if all(order.place != UNSURE for order in book.orders) else ():
        for price in book.legging[side]:
            expect(side * (price - book.away[-side]) < 0, "book: a Legging Order locks an away quote", book)


def _check_exposure(moment, book, shown):
    """Whatever reaches an exposed order trades with it at once, if that is within the NBBO."""
    side, price = shown.side, book.capped(shown.side, shown.price)
    expect(book.is_on_tick(shown.price), "tick: an exposure is off the tick", shown)
    if side * (price - book.national(side)) < 0:
        return
    offers = [book.best(-side), *(each.price for each in book.exposures.values() if each.side != side)]
    if any(side * (price - each) >= 0 for each in offers):
        fail("book: an exposed order is left with an order that reaches it", shown, book, *book.exposures.values())
    auction = book.auction
    if auction and auction.kind == "G" and auction.side != side and shown.moment == moment.number > auction.moment:
        is_marketable = price == book.national(-side) and side * (price - auction.price) >= 0
        expect(not is_marketable, "book: a marketable order does not meet a running PIP", shown, auction, book)


def check_killed(moment, order):
    """An immediate order takes all that the feed showed within its limit and the NBBO, Legging Orders too."""
    book, side, terms = order.book, order.side, order.terms
    is_plain = book.is_trading and not terms.legs and not book.auction and not moment.stopped and not order.role
    if not (is_plain and terms.kind == "limit" and order.entered == moment.now):
        return
    took = sum(each.size for each in moment.fills if each.order is order)
    if terms.duration == "fill_or_kill":
        expect(not took, "book: a Fill-or-Kill order is partly filled", order)
    levels = moment.depth_before(book, -side)
    if not (levels and book.is_within_away(levels[0][0])):
        return
    shown = sum(size for price, size, _ in levels if side * (book.capped(side, order.limit) - price) >= 0)
    # A replace of a Directed Order gives the EP its quote back, and that trades first.
    shown -= sum(each.size for each in moment.fills if each.order.is_quote and (each.book, each.side) == (book, side))
    if terms.duration == "fill_or_kill":
        expect(
            shown < terms.size - order.filled, "book: a Fill-or-Kill order is killed with enough shown", order, levels
        )
    elif terms.duration in IMMEDIATE or terms.handling == "iso":
        expect(took >= shown, "book: an immediate order leaves what it could take", order, levels)
