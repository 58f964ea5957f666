"""Every request is answered, and a plain one is carried out unless something that the auditor can see is in the way."""

from datetime import timedelta

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect
from tests.simulation.auditor.makers import refusals
from tests.simulation.auditor.records import CUSTOMERS, EXPOSED, GONE, RESTING, WITH_EP
from tests.simulation.scenery import FIRMS, MAKERS
from tests.simulation.steps import BUY, SELL


def is_due(picture, step, pending):
    """Asked before the request acts. `pending` has the sender's orders whose cancel waits."""
    kind = type(step)
    if kind is steps.Cancel or (kind is steps.Order and step.replaces):
        order = picture.named.get(step.order if kind is steps.Cancel else step.replaces)
        if not order or order.owner != step.who or order.id in pending or _is_stopped(picture, order.book, "cancel"):
            return False
        if kind is steps.Cancel:
            return order.place in (RESTING, EXPOSED, WITH_EP)
        return order.place in (RESTING, EXPOSED) and step.size > order.filled and _is_plain(picture, step)
    if kind is steps.Order:
        is_new = picture.requests[step.name] is step and step.name not in picture.named
        return is_new and _is_plain(picture, step) and not _is_stopped(picture, picture.feed.books[step.symbol])
    if kind is steps.Quote:
        return step.who in MAKERS and all(_is_good_quote(picture, *entry) for entry in step.entries)
    return kind is steps.Auction and _is_good_auction(picture, step)


def _is_stopped(picture, book, what="order"):
    outside = picture.outside
    is_out = any(outside.is_out(each, picture.now) for each in (book, *(leg for _, leg in book.legs)))
    return is_out or any(action.endswith(what) for action in outside.traps)


def _is_open(picture, book):
    return book and book.is_trading and book.expiry - picture.today() >= timedelta(4)


def _is_plain(picture, terms):
    """A Limit order is taken whenever its series trades, in a Limit State too."""
    book = picture.feed.books.get(terms.symbol)
    if not (_is_open(picture, book) and terms.kind == "limit" and terms.size and book.is_on_tick(terms.price)):
        return False
    is_banned = terms.capacity not in CUSTOMERS and any(
        FIRMS[each.maker] == FIRMS[terms.who] and each.order.book is book and each.order.side != terms.side
        for each in picture.makers.directions
    )
    return not (is_banned or terms.responds or terms.until or terms.ends or terms.extra)


def _is_good_quote(picture, symbol, bid, bid_size, ask, ask_size):
    book = picture.feed.books.get(symbol)
    if not _is_open(picture, book) or _is_stopped(picture, book):
        return False
    is_banned = any(each.order.book is book for each in picture.makers.directions)
    return bid < ask and book.is_on_tick(bid) and book.is_on_tick(ask) and not is_banned


def _is_good_auction(picture, step):
    """A PIP or a Customer Cross at a price strictly inside the NBBO, in a series where nothing else goes on."""
    book = picture.feed.books.get(step.symbol)
    if step.kind not in ("pip", "cross") or not _is_open(picture, book) or _is_stopped(picture, book):
        return False
    is_simple = step.agency_kind == "limit" and step.match_to is None and not step.surrender
    return is_simple and not (book.auction or book.exposures) and book.national(BUY) < step.price < book.national(SELL)


def check(picture, moment, answers, was_due):
    step = moment.step
    kind = type(step)
    if kind in (steps.Order, steps.Cancel, steps.Auction):
        is_answered = any(step.name == each.get("11") or each["35"] == "j" for each in answers)
        expect(is_answered, "answers: a request gets none", step)
    if kind is steps.Ask:
        _check_question(picture, moment, answers)
    elif kind is steps.Order and step.extra:
        is_named = any(step.extra.partition("=")[0] in each.get("58", "") for each in answers)
        expect(step.name not in picture.named and is_named, "answers: an instruction is not refused by name", *answers)
    elif was_due and kind is steps.Cancel:
        expect(picture.named[step.order].place == GONE, "answers: a good cancel is refused", *answers)
    elif was_due and kind is steps.Quote:
        expect(not refusals(step, answers), "answers: a good quote is refused", *answers)
    elif was_due:
        order = picture.named.get(getattr(step, "replaces", "") or step.name)
        is_taken = order and order.name == step.name
        expect(is_taken, f"answers: a good {'order' if kind is steps.Order else 'auction'} is refused", *answers)
        if kind is steps.Auction and step.kind == "cross":
            expect(picture.named[step.name].filled == step.size, "answers: a good cross does not trade", *answers)


def _check_question(picture, moment, answers):
    step = moment.step
    if step.about == "orders":
        listed = {int(each["37"]) for each in answers if each["35"] == "8" and each["37"] != "NONE"}
        live = {order.id for order in picture.orders.values() if order.owner == step.who}
        quotes = {int(each["37"]) for each in answers if each.get("11", "o")[0] == "q"}
        expect(listed - quotes - {0} == live, "answers: a mass status lists other orders than are live", listed, live)
    elif step.about == "quote":
        is_taken = any(each.get("297") == "0" for each in answers)
        expect(moment.requested == [step.subject] * is_taken, "feed: a request for quote is not shown", step)
