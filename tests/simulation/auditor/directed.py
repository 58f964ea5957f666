"""Directed Orders, by the words of SR-BOX-2013-08."""

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect, fail
from tests.simulation.auditor.records import CUSTOMERS, GONE, best_of
from tests.simulation.auditor.reports import cents
from tests.simulation.scenery import FIRMS
from tests.simulation.steps import BUY


def check_notice(direction, messages):
    """The EP hears of the order, and of the guarantee that its quote has become."""
    order = direction.order
    notices = [each for each in messages if each["35"] == "UD" and int(each["37"]) == order.id]
    expect(len(notices) == 1, "directed: the EP is not told", direction)
    price, size = (notices[0].get(tag) for tag in (("133", "135") if order.side == BUY else ("132", "134")))
    told = (cents(price), int(size)) if price else (None, 0)
    expect(told == (direction.price, direction.size), "guarantee: it is not the EP's quote", direction, *notices)


def check(picture, moment, direction):
    order = direction.order
    fills = [each for each in moment.fills if each.order is order and not order.role]
    if direction.released is None:
        expect(
            not fills or not order.book.is_trading or _is_cut_short(moment), "directed: it trades unreleased", *fills
        )
        return
    is_due = picture.makers.is_due(moment, direction)
    if not is_due:
        _check_ban(moment, direction, fills)
    if direction.released == moment.now:
        _check_release(moment, direction, fills)
    elif is_due and direction.price is not None and direction.exposure in moment.stopped and order.book.is_trading:
        _check_guarantee(moment, direction, fills)


def _is_cut_short(moment):
    return type(moment.step) is steps.Restart


def _is_proprietary(direction, order):
    return FIRMS[order.owner] == FIRMS[direction.maker] and order.terms.capacity not in CUSTOMERS


def _check_ban(moment, direction, fills):
    """Rule 8040(d)(6)(i): the EP sends no contra order for its own account during the exposure."""
    order = direction.order
    if direction.released == moment.now:
        return
    for other in moment.entered:
        if other.book is order.book and other.side != order.side and _is_proprietary(direction, other):
            expect(other.role, "directed: the EP's own contra order is accepted", other, direction)
    for fill in fills:
        contras = [each.order for each in fill.contras]
        if contras and all(_is_proprietary(direction, each) and each.entered > direction.released for each in contras):
            fail("directed: it trades with what the EP sent during the exposure", fill, *contras)


def _check_release(moment, direction, fills):
    order, book, side = direction.order, direction.order.book, direction.order.side
    if direction.price is None or not book.is_trading:
        return
    for fill in fills:
        expect(side * (direction.price - fill.price) >= 0, "guarantee: the order trades at a worse price", fill)
        if fill.contras and all(each.order.is_quote and each.order.owner == direction.maker for each in fill.contras):
            fail("guarantee: the EP's quote trades before others have had their second", fill, direction)
    if order.place != GONE and not (fills and order.terms.kind == "box_top"):  # which has a limit by now
        expect(direction.exposure, "guarantee: the rest of the order is not exposed", direction)
        due = best_of(-side, direction.price, book.away[-side])
        expect(side * (due - direction.exposure.first_price) >= 0, "guarantee: a worse exposure price", direction, book)


def _check_guarantee(moment, direction, fills):
    """The guarantee takes what is left, unless that can route to a better price or BOX's book is in the way."""
    order, book, side = direction.order, direction.order.book, direction.order.side
    is_free = order.terms.handling != "route" or side * (book.away[-side] - direction.price) >= 0
    is_free = is_free and all(side * (level[0] - direction.price) <= 0 for level in moment.depth_before(book, side))
    is_free = is_free and not any(each.venue for each in fills)  # an away market was better, and is used up
    if order.terms.kind == "box_top" and order.filled:  # its first trade has given it a limit
        is_free = is_free and side * (direction.exposure.first_price - direction.price) >= 0
    rivals = [*book.exposures.values(), *moment.stopped, *filter(None, [book.auction])]
    if is_free and all(each.order_id == order.id for each in rivals if each.book is book):
        got = sum(each.size for each in fills if side * (direction.price - each.price) >= 0)
        expect(got >= min(direction.size, direction.exposure.size), "guarantee: it is not honoured", direction, book)
