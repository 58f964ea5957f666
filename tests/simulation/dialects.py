"""How a client of each dialect writes a request. It follows the manual's FIX pages, and no code of the gateway's."""

import time

from msgspec.structs import replace

from tests.simulation import steps
from tests.simulation.steps import BUY, MILLISECOND, SECOND, SELL

_SENT = "60=20300603-14:00:00"
_SIDES = {BUY: 1, SELL: 2}
_DURATIONS = {"day": 0, "gtc": 1, "fill_and_kill": 3, "fill_or_kill": 4, "gtd": 6, "session": "W"}
_HANDLINGS = {"route": 1, "no_filter": 2, "filter": 3, "iso": 4, "no_exposure": 6}
_AUCTIONS = {"pip": "G", "facilitation": "C", "solicitation": "B", "cross": "X"}
_ANY_SERIES = "XYZ301220C00050000"


def dollars(cents):
    return f"{cents / 100:.2f}"


def _optional(tag, value, form=str):
    return "" if value is None else f"|{tag}={form(value)}"


def _stamp(micros):
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(micros // SECOND)) + f".{micros // MILLISECOND % 1000:03d}"


def _parts(symbol):
    """Root, expiry as YYYYMMDD, C or P, and strike."""
    return symbol[:-15], f"20{symbol[-15:-9]}", symbol[-9], int(symbol[-8:]) // 1000


class Fix42:
    begin_string, target = "FIX.4.2", "BOX"
    kinds = (("limit", "2"), ("market", "1"), ("box_top", "K"), ("on_opening", "1"))

    def __init__(self, picture):
        self._picture = picture
        self._kinds = dict(self.kinds)

    def write(self, step):
        """A MsgType and a body, or None if the step answers an order that does not exist in this run."""
        return getattr(self, _WRITERS[type(step)])(step)

    def series(self, symbol, name=""):
        """Half of the requests, chosen by their names, use the OSI symbol."""
        if name[-1:] in ("1", "3", "5", "7", "9"):
            return f"55={symbol}"
        return self._series_fields(*_parts(symbol))

    def _series_fields(self, root, expiry, right, strike):
        return f"55={root}|167=OPT|200={expiry[:6]}|205={expiry[6:]}|201={int(right == 'C')}|202={strike}"

    def _capacity(self, code):
        return f"47={code}"

    def _duration(self, step):
        return 2 if step.kind == "on_opening" else _DURATIONS[step.duration]

    def _leg(self, number, weight, symbol):
        return f"654=L{number}|600={symbol}|608=O{symbol[-9]}|623={abs(weight)}|624={1 if weight > 0 else 2}"

    def _legs(self, legs):
        return "|".join([f"555={len(legs)}", *(self._leg(number, *leg) for number, leg in enumerate(legs))])

    def _terms(self, step):
        return (
            f"54={_SIDES[step.side]}|38={step.size}|40={self._kinds[step.kind]}{_optional(44, step.price, dollars)}"
            f"|59={self._duration(step)}{_optional(432, step.until or None)}|{self._capacity(step.capacity)}|{_SENT}"
            f"{_optional(126, step.ends or None, _stamp)}{step.extra and '|'}{step.extra}"
        )

    def _handling(self, step):
        return f"|7906={_HANDLINGS[step.handling]}"

    def _instrument(self, step):
        return "167=MLEG" if step.legs else self.series(step.symbol, step.name)

    def _latest(self, name):
        order = self._picture.named.get(name)
        return order.name if order else name

    def order(self, step):
        body = f"11={step.name}|{self._instrument(step)}|{self._terms(step)}{self._handling(step)}"
        if step.replaces:
            body += f"|41={self._latest(step.replaces)}"
        if step.legs:
            return "AC" if step.replaces else "AB", f"{body}{'|7910=Y' * step.unbooked}|{self._legs(step.legs)}"
        if step.responds:
            body += f"|7900={self._auction_number(step.symbol)}"
        return "G" if step.replaces else "D", body + _optional(7901, step.directed_to or None)

    def _auction_number(self, symbol):
        book = self._picture.feed.books.get(symbol)
        return book.last_auction if book else 1

    def _named_order(self, name):
        order = self._picture.named.get(name)
        return order.terms if order else steps.Order("", name, _ANY_SERIES, BUY, 1)

    def cancel(self, step):
        terms = self._named_order(step.order)
        return "F", f"11={step.name}|41={self._latest(step.order)}|54={_SIDES[terms.side]}|{_SENT}"

    def _entry(self, symbol, bid, bid_size, ask, ask_size):
        return f"55={symbol}|132={dollars(bid)}|133={dollars(ask)}|134={bid_size}|135={ask_size}"

    def quote(self, step):
        head, count = f"117={step.name}|301={1 if step.is_quiet else 2}", len(step.entries)
        if count == 1:
            return "S", f"{head}|{self._entry(*step.entries[0])}"
        entries = "|".join(f"299=e{number}|{self._entry(*entry)}" for number, entry in enumerate(step.entries))
        return "i", f"{head}|296=1|302=s|311=XYZ|304={count}|295={count}|{entries}"

    def cancel_quotes(self, step):
        scope = f"298={1 if len(step.scope) > 15 else 3}|295=1|55={step.scope}" if step.scope else "298=4"
        return "Z", f"117={step.name}|{scope}"

    def _options(self, step):
        matching = "|854=J" if step.match_to == 0 else _optional(639, step.match_to, dollars)
        return matching + _optional(9461, step.surrender or None)

    def _auction_head(self, step):
        return (
            f"{self.series(step.symbol, step.name)}|54={_SIDES[step.side]}|38={step.size}|44={dollars(step.price)}"
            f"|9383={_AUCTIONS[step.kind]}{self._options(step)}{'|7388=2' * step.is_contingent}"
        )

    def auction(self, step):
        terms = f"40={self._kinds[step.agency_kind]}|59={_DURATIONS[step.duration]}|{_SENT}"
        contra = self._capacity("C" if step.kind == "cross" else "F")
        pair = f"7904=2|11={step.name}|{self._capacity(step.capacity)}|11={step.name}c|{contra}"
        return "PI", f"{self._auction_head(step)}|{terms}|{pair}"

    def release(self, step):
        order = self._picture.named.get(step.order)
        return order and ("UR", f"37={order.id}{_optional(44, step.price, dollars)}{_optional(38, step.size)}")

    def auction_directed(self, step):
        order = self._picture.named.get(step.order)
        terms = f"{_optional(44, step.price, dollars)}{self._options(step)}|7904=1|11={step.name}"
        return order and ("PI", f"37={order.id}{terms}")

    def ask(self, step):
        if step.about == "order":
            terms = self._named_order(step.subject)
            return "H", f"11={self._latest(step.subject)}|55={terms.symbol or 'XYZ'}|54={_SIDES[terms.side]}"
        if step.about == "orders":
            return "AF", f"584={step.name}|585=7"
        if step.about == "quote":
            return "R", f"131={step.name}|146=1|{self.series(step.subject)}|38=10"
        return self._listing(step)

    def _market_data(self, name, action, symbol, depth, is_incremental):
        head = f"262={name}|263={action}|264={depth}|265={int(is_incremental)}"
        return "V", f"{head}|267=3|269=0|269=1|269=2|146=1|55={symbol}{'|167=MLEG' * ('_' in symbol)}"

    def subscribe(self, step):
        return self._market_data(step.name, 1, step.symbol, step.depth, step.is_incremental)

    def unsubscribe(self, step):
        return self._market_data(step.subscription, 2, "XYZ", 0, False)

    def _listing(self, step):
        return "c", f"320={step.name}|321=3{'|167=MLEG' * (step.about == 'strategies')}"


class Fix44(Fix42):
    begin_string = "FIX.4.4"

    def _series_fields(self, root, expiry, right, strike):
        return f"55={root}|461=O{right}XXXX|167=OPT|541={expiry}|202={strike}"

    def _leg(self, number, weight, symbol):
        root, expiry, right, strike = _parts(symbol)
        series = f"600={root}|608=O{right}XXXX|611={expiry}|612={strike}"
        return f"{series}|623={abs(weight)}|624={1 if weight > 0 else 2}|654=L{number}"

    def _listing(self, step):
        return "x", f"320={step.name}|559=4{'|167=MLEG' * (step.about == 'strategies')}"


class Box(Fix42):
    target = "BOX1"
    kinds = (("limit", "2"), ("market", "V"), ("box_top", "1"), ("on_opening", "O"))

    def series(self, symbol, name=""):
        return self._series_fields(*_parts(symbol))

    def _capacity(self, code):
        return f"47={code}|77=O"

    def _duration(self, step):
        return _DURATIONS[step.duration]

    def _terms(self, step):
        terms = super()._terms(step)
        return terms.replace("|77=O", "") if step.legs else terms

    def _handling(self, step):
        return "" if step.legs and step.replaces else super()._handling(step)

    def _leg(self, number, weight, symbol):
        root, expiry, right, strike = _parts(symbol)
        series = f"600={root}|608=O{right}|611={expiry}|612={strike}"
        return f"654=L{number}|564=O|{series}|623={abs(weight)}|624={1 if weight > 0 else 2}"

    def cancel(self, step):
        kind, body = super().cancel(step)
        terms = self._named_order(step.order)
        return kind, f"{body}|{self._instrument(terms)}" + (f"|{self._legs(terms.legs)}" if terms.legs else "")

    def _options(self, step):
        if step.match_to:
            return f"|854=J|639={dollars(step.match_to)}"
        return f"{'|854=B' * (step.kind == 'solicitation')}|9461={step.surrender}" if step.surrender else ""

    def auction(self, step):
        """The broker's own side comes first."""
        handling = "|7906=2" * step.is_contingent
        contra = f"11={step.name}c|{self._capacity('C' if step.kind == 'cross' else 'F')}{handling}"
        return (
            "PI",
            f"{self._auction_head(step)}|7904=2|{contra}|11={step.name}|{self._capacity(step.capacity)}{handling}",
        )

    def auction_directed(self, step):
        order = self._picture.named.get(step.order)
        if order is None:
            return None
        head = f"37={order.id}|{self.series(order.terms.symbol)}|54={_SIDES[order.side]}|38={order.leaves}"
        pair = f"7904=2|11={step.name}|{self._capacity('M')}|{self._capacity(order.terms.capacity)}"
        return "PI", f"{head}|44={dollars(step.price)}{_optional(9461, step.surrender or None)}|{pair}"

    def order(self, step):
        """A PIP's initiator improves its price with another PI."""
        order = self._picture.named.get(step.replaces)
        start = order and order.role == "contra" and order.auction
        if getattr(start, "kind", "") != "pip":
            return super().order(step)
        head = self._auction_head(replace(start, size=step.size, price=step.price, surrender=0))
        pair = f"7904=2|11={step.name}|{self._capacity('F')}|{self._capacity(start.capacity)}"
        return "PI", f"{head}|7900={self._auction_number(start.symbol)}|{pair}"

    def _listing(self, step):
        return "c", f"320={step.name}|321=2"


_WRITERS = {
    steps.Order: "order",
    steps.Cancel: "cancel",
    steps.Quote: "quote",
    steps.CancelQuotes: "cancel_quotes",
    steps.Auction: "auction",
    steps.Release: "release",
    steps.AuctionDirected: "auction_directed",
    steps.Ask: "ask",
    steps.Subscribe: "subscribe",
    steps.Unsubscribe: "unsubscribe",
}
WRITERS = {"fix42": Fix42, "fix44": Fix44, "box": Box}
