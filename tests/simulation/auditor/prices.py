"""The price of every trade: within its limits, on the tick, in its turn, and through no better price."""

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect, fail
from tests.simulation.auditor.records import CUSTOMERS, EXPOSED, GONE, IN_AUCTION, INCOMING, RESTING, WITH_EP, best_of
from tests.simulation.scenery import FIRMS
from tests.simulation.steps import BUY, SELL


def check(picture, moment):
    for fill in moment.fills:
        _check_limit(fill)
    _check_box_tops(moment)
    by_book = {}
    for fill in moment.fills:
        if not fill.venue:
            by_book.setdefault(fill.book, []).append(fill)
    for book, fills in by_book.items():
        is_open = book.is_trading or all(moment.was_trading(leg) for _, leg in book.legs or [(1, book)])
        expect(is_open, "price: a trade while the series is not trading", *fills)
        is_opening = not book.legs and not moment.was_trading(book)
        for fill in fills:
            if _is_house_fill(picture, moment, fill):
                continue
            if not book.legs:
                _check_tick(fill, is_opening)
                _check_away(picture, fill)
                _check_exposures(moment, fill)
                _check_responses(moment, fill)
            if not is_opening:  # Rule 7070 gives the opening one price, which can leave a better order unfilled
                _check_book(moment, fill)
        if is_opening:
            prices = {each.price for each in moment.prints if each.book is book and each.indicator == "O"}
            expect(len(prices) <= 1, "price: the opening has several", *fills)


def _is_house_fill(picture, moment, fill):
    """The operator fills whichever order a test names. No rule of BOX's is meant to hold for that."""
    return type(moment.step) is steps.HouseFill or (picture.outside.house_may_fill and not fill.contras)


def _check_limit(fill):
    order = fill.order
    if fill.book is not order.book:
        return
    limit = order.cap if fill.limit is None else fill.limit
    if order.role == "contra" and order.auction.match_to is not None:
        # An auto-match Primary follows better prices, as far as its own limit for that.
        limit = best_of(fill.side, limit, order.auction.match_to) if order.auction.match_to else None
    expect(limit is None or fill.side * (limit - fill.price) >= 0, "price: a fill breaks its order's limit", fill)


def _check_box_tops(moment):
    """SR-BOX-2013-12: it executes at the best price available. A PIP Order or a leg may better it in pennies."""
    first_fills = {}
    for fill in moment.fills:
        is_box_top = fill.terms.kind == "box_top" and not (fill.terms.legs or fill.order.role)
        is_plain = fill.contras and not any(each.order.role or each.terms.legs for each in fill.contras)
        if is_box_top and is_plain and fill.place in (INCOMING, WITH_EP):
            first = first_fills.setdefault(fill.order, fill)
            expect(fill.price == first.price, "price: a BOX-Top order trades at two prices", first, fill)


def _check_tick(fill, is_opening):
    """Auctions and the legs of Complex Orders trade in pennies."""
    if not fill.book.is_on_tick(fill.price):
        is_in_pennies = any(each.order.role or each.terms.legs for each in (fill, *fill.contras))
        expect(is_in_pennies or not fill.contras, "tick: a trade is off the tick", fill, *fill.contras)


def _check_away(picture, fill):
    """Judged for each party: its fill is no worse than an away market's price for it."""
    book = fill.book
    if fill.side * (fill.price - book.away[-fill.side]) > 0:
        waivers = {_waiver(fill, contra) for contra in fill.contras or [fill]} - {None}
        expect(waivers, "price: a trade goes through an away quote", fill, *fill.contras, book)
        picture.reached[f"through an away quote: {min(waivers, default='')}"] += 1


def _waiver(fill, contra):
    """Why this party may get a worse price than an away market shows. The manual gives each reason's source."""
    if "iso" in (fill.terms.handling, contra.terms.handling):
        return "an ISO"
    if fill.terms.handling == "no_filter" or (contra.terms.handling == "no_filter" and contra.order.role):
        return "unfiltered or contingent"
    if fill.is_guarantee or contra.is_guarantee:
        return "stopped by a guarantee"
    order = fill.order
    if fill.stop is not None and fill.side * (fill.stop - fill.price) >= 0:
        return "stopped by a guarantee"
    if order.role in ("agency", "contra") and getattr(order.auction, "kind", "pip") == "pip":
        stop = order.limit if order.role == "contra" else order.partner.limit
        if fill.price == stop or (order.role == "agency" and fill.side * (stop - fill.price) > 0):
            return "stopped in a PIP"
    return None


def _check_book(moment, fill):
    """Rule 7130: price, then time. Only an order that rested before this moment and still does is sure evidence."""
    order, price = fill.order, fill.price
    keeps_turn = fill.place == RESTING and fill.book is order.book and not any(each.order.role for each in fill.contras)
    for other in fill.book.orders:
        if other.place != RESTING or other.since >= moment.number or other.side != fill.side:
            continue
        if fill.book.legs:
            # A strategy's price can lie between two limits, so its orders are ranked by their limits.
            if keeps_turn and fill.side * (other.price - order.price) > 0 and FIRMS[other.owner] not in moment.banned:
                fail("price: a Complex Order trades before a better one", fill, other)
        elif other.side * (other.price - price) > 0:
            fail("price: a trade goes through BOX's own book", fill, other)
        elif keeps_turn and other.price == fill.limit and other.since < order.earliest:
            fail("price: an order trades before an older one", fill, other)
    if not fill.contras and not fill.book.legs:  # the house's side has no fill to be judged by
        for other in fill.book.orders:
            if other.place == RESTING and other.since < moment.number and other.side * (other.price - price) > 0:
                fail("price: a trade goes through BOX's own book", fill, other)


def _check_exposures(moment, fill):
    """An exposed order is outside BOX's quote, so it does not hold back one who has promised a price to another."""
    book, order = fill.book, fill.order
    is_matched = fill.terms.legs and any(each.terms.legs for each in fill.contras)
    if order.role in ("contra", "response") or fill.is_guarantee or is_matched:
        return
    unit = max((abs(weight) for weight, symbol in fill.terms.legs if symbol == book.symbol), default=1)
    if len(fill.terms.legs) == 2:  # its Legging Order in the other leg may have met a strategy with a larger unit
        others = {symbol for _, symbol in fill.terms.legs} - {book.symbol}
        legs = [leg for each in moment.fills if each.order is not order for leg in each.terms.legs]
        unit = max([unit, *(abs(weight) for weight, symbol in legs if symbol in others)])
    is_banned = fill.terms.legs and FIRMS[order.owner] in moment.banned and fill.terms.capacity not in CUSTOMERS
    contras = {each.order.id for each in fill.contras} if fill.place in (RESTING, EXPOSED) else ()
    takers = [each for each in (*book.exposures.values(), *moment.stopped) if each.order_id in contras]
    for shown in book.exposures.values():
        if any(shown.side * (each.price - shown.price) >= 0 for each in takers):
            continue  # an exposed order that is as good has come to this one, which gets its own price
        if is_banned and shown.kind == "directed":
            continue  # Rule 8040(d)(6)(i)
        price = book.capped(shown.side, shown.price)
        is_better = shown.side != fill.side and shown.side * (price - fill.price) > 0 and book.is_within_away(price)
        if is_better and shown.moment < moment.number and shown.size >= unit:
            fail("price: a trade goes through an exposed order", fill, shown)


def _check_responses(moment, fill):
    """An agency order does not pass over a response with a better price. A Solicitation is all or none, and may."""
    agency, book = fill.order, fill.book
    if agency.role != "agency" or agency.place != GONE or getattr(agency.auction, "kind", "pip") == "solicitation":
        return
    if any(each.venue and each.book is book for each in moment.fills):
        return  # a routed order has since taken an away quote that may have kept a response from trading
    for order, _, place in moment.ended:
        if order.role == "response" and place == IN_AUCTION and order.book is book and order.side != agency.side:
            price = book.capped(order.side, order.limit)
            price = {BUY: min, SELL: max}[order.side](price, moment.national_before(book, -order.side))
            if order.side * (price - fill.price) > 0 and book.is_within_away(price) and fill.contras:
                is_last = any(each.order.role == "contra" for each in fill.contras)
                expect(not is_last, "price: an auction passes over a better response", fill, order)
