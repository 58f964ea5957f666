"""Conservation: every fill on BOX is one side of one print, and every correction reaches the feed and both parties."""

from collections import Counter, defaultdict

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect
from tests.simulation.steps import BUY, SELL


def match_corrections(picture, moment):
    """Takes the new prints of adjustments out of the moment's trades."""
    told = Counter((fill.book, price, fill.size) for _, fill, price in moment.corrections)
    printed = Counter((each.book, each.price, each.size) for each in moment.cancels)
    for key in told.keys() | printed.keys():
        book = key[0]
        if book.expiry > picture.today() or printed[key]:  # after a restart the feed does not know an expired series
            # A strategy's net price after an adjustment is rounded, and the house is told nothing.
            is_right = book.legs or printed[key] <= told[key] <= 2 * printed[key]
            expect(
                is_right or (printed[key] and not told[key] and book.legs), _UNTOLD, moment.cancels, moment.corrections
            )
    adjusted = {(fill.book, fill.size) for report, fill, _ in moment.corrections if report.event == "adjusted"}
    for cancel in moment.cancels:
        again = [each for each in moment.prints if (each.book, each.size) == (cancel.book, cancel.size)]
        if (cancel.book, cancel.size) in adjusted:
            expect(again, _UNTOLD, cancel)
            moment.prints.remove(again[0])


_UNTOLD = "tape: the feed and the reports differ about a correction"


def match_fills(picture, moment):
    """Prints and fills of one book, price and size cannot be told apart, so they are matched as a group."""
    groups = defaultdict(lambda: ([], {BUY: [], SELL: []}))
    for trade in moment.prints:
        picture.trades.append(trade)
        trade.id, trade.in_limit_state = len(picture.trades), picture.outside.is_restricted(trade.book)
        groups[trade.book, trade.price, trade.size][0].append(trade)
        picture.reached[f"print: {trade.indicator!r}"] += 1
    for fill in moment.fills:
        if not fill.venue:
            groups[fill.book, fill.price, fill.size][1][fill.side].append(fill)
    has_house = type(moment.step) in (steps.HouseFill, steps.HouseOrder) or picture.outside.house_may_fill
    for (book, _, _), (trades, fills) in groups.items():
        counts = sorted(map(len, fills.values()))
        # A Complex Order that trades with the leg books is alone in its strategy's print.
        may_be_alone = has_house or book.legs
        is_whole = counts[1] <= len(trades) <= sum(counts) if may_be_alone else counts == [len(trades)] * 2
        expect(is_whole, "tape: prints and fills do not pair up", *trades, *fills[BUY], *fills[SELL])
        for side in (BUY, SELL):
            for trade, fill in zip(trades[::side], fills[side][::side], strict=False):
                fill.contras = fills[-side] if len(fills[-side]) == len(trades) else []
                trade.fills.append(fill)
                trade.is_clear = len(trades) == 1
                own = picture.trades_of[fill.order.first_name]
                trade.reference = (fill.order.first_name, len(own))
                own.append(trade)
