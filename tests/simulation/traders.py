"""What participants send. Each action gives a sender, a MsgType and a body, or None if there is no occasion for it.

They look into the engine to aim at live orders and running auctions, and now and then miss on purpose.
"""

from datetime import timedelta

from boxsim_engine.terms.prices import dollars, tick_size
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.simulation.scenery import MAKERS, TRADERS

WEIGHTS = {
    "order": 26,
    "cancel": 5,
    "replace": 8,
    "quote": 7,
    "mass_quote": 1,
    "cancel_quotes": 0.5,
    "auction": 4,
    "respond": 7,
    "direct": 7,
    "answer": 4,
    "complex_order": 10,
    "ask": 0.5,
}

_SENT = "60=20300603-14:00:00"
_CODES = {BUY: 1, SELL: 2}
_MOST_LIVE = 45
_RATIOS = ((1, -1), (1, -1), (1, 1), (1, -2), (2, 3), (1, -2, 1), (1, -1, 1, -1))


class Traders:
    def __init__(self, world):
        self._world = world
        self._random = world.random
        self._pick = world.random.choice
        self._count = 0
        self._strategies = []
        self._values = {}
        self._favourite = world.random.choice((0.2, 0.5, 0.9))

    def _name(self, prefix="o"):
        self._count += 1
        return f"{prefix}{self._count - (prefix == 'o' and self._chance(0.005))}"

    def _chance(self, share):
        return self._random.random() < share

    def _sender(self, names=TRADERS):
        present = [name for name in names if self._world.clients[name].connection]
        return self._pick(present) if present else None

    def series(self):
        books = [book for book in self._world.market.books.values() if book.series]
        return books[0] if self._chance(self._favourite) else self._pick(books)

    def value(self, symbol):
        """Some are near zero, and some where the tick changes."""
        if symbol not in self._values:
            self._values[symbol] = self._pick((4, 100, 200, 200, 298))
        return self._values[symbol]

    def price(self, book, side, eagerness=-1):
        value = self.value(book.symbol)
        ticks = book.option_class.ticks
        price = value + side * (self._random.randint(-3, 3) + eagerness) * tick_size(ticks, value)
        return max(price - price % tick_size(ticks, price), tick_size(ticks, 0))

    def _size(self):
        return self._pick((1, 1, 2, 3, 5, 5, 8, 10, 10, 20, 60))

    def _named(self, book):
        if self._chance(0.5):
            return f"55={book.symbol}"
        series = book.series
        day = f"200={series.expiry:%Y%m}|205={series.expiry.day:02d}"
        return f"55={series.root}|167=OPT|{day}|201={int(series.is_call)}|202={series.strike}"

    def _terms(self, side, price, kinds="2222222222211K", durations="000000111WWWWW3346", handlings="3333111114"):
        kind, duration = self._pick(kinds), self._pick(durations)
        if kind == "1" and self._chance(0.02 if self._world.is_trading else 0.4):
            duration = "2"
        size = 0 if self._chance(0.003) else self._size()
        body = f"54={_CODES[side]}|38={size}|40={kind}|59={duration}|47={self._pick('CCCTFM')}"
        if kind == "2":
            body += f"|44={dollars(price)}"
        if duration == "6":
            market = self._world.market
            body += f"|432={market.calendar.day(market.now) + timedelta(self._pick((-1, 0, 0, 1, 5))):%Y%m%d}"
        return f"{body}|7906={self._pick(handlings)}|{_SENT}"

    def _live(self, *states):
        steps = [
            step
            for step in self._world.audit.live.values()
            if step.terms.origin == "order"
            and step.terms.participant in TRADERS
            and (not states or step.state in states)
        ]
        return self._pick(steps) if steps else None

    def _target(self):
        """Few orders are in flight at a time, so those are preferred."""
        return (self._chance(0.35) and self._live("exposed", "with_ep", "in_auction", "routed")) or self._live()

    def order(self):
        if len(self._world.audit.live) > _MOST_LIVE:
            return self.cancel()
        book, side = self.series(), self._pick((BUY, SELL))
        terms = self._terms(side, self.price(book, side))
        return self._sender(), "D", f"11={self._name()}|{self._named(book)}|{terms}"

    def cancel(self):
        if step := self._target():
            terms = step.terms
            original = f"o{self._random.randint(1, self._count)}" if self._chance(0.05) else terms.cl_ord_id
            return terms.participant, "F", f"11={self._name()}|41={original}|54={_CODES[terms.side]}|{_SENT}"
        return None

    def replace(self):
        step = self._target()
        book = step and self._world.market.books.get(step.terms.symbol)
        if not book:
            return None
        terms = step.terms
        head = f"11={self._name()}|41={terms.cl_ord_id}"
        if step.state in ("exposed", "with_ep") and terms.directed_to and self._chance(0.6):
            return None  # or few Directed Orders would reach the end of their exposure
        keeps_price = terms.price is not None and self._chance(0.4)
        if terms.legs:
            legs = [(leg.side * leg.ratio, leg.symbol) for leg in terms.legs]
            return terms.participant, "AC", f"{head}|{self._package(legs, terms.side, keeps_price and terms.price)}"
        if step.state == "in_auction" and terms.price is not None:
            size = terms.quantity if self._chance(0.7) else self._size()
            price = dollars(terms.price + terms.side * self._pick((-1, 0, 1, 1, 2)))
            body = f"54={_CODES[terms.side]}|38={size}|40=2|44={price}|{_SENT}"
        else:
            body = self._terms(terms.side, terms.price if keeps_price else self.price(book, terms.side))
        return terms.participant, "G", f"{head}|{self._named(book)}|{body}"

    def _quote(self, book):
        bid, ask = self.price(book, BUY, -3), self.price(book, SELL, -3)
        sizes = [0 if self._chance(0.1) else self._size() for _ in range(2)]
        return f"55={book.symbol}|132={dollars(bid)}|133={dollars(ask)}|134={sizes[0]}|135={sizes[1]}"

    def quote(self):
        return self._sender(MAKERS), "S", f"117={self._name('q')}|{self._quote(self.series())}"

    def mass_quote(self):
        entries = "|".join(f"299=e{number}|{self._quote(self.series())}" for number in range(4))
        sender = self._sender(TRADERS if self._chance(0.1) else MAKERS)
        return sender, "i", f"117={self._name('q')}|301={self._pick('012')}|296=1|302=s|311=XYZ|304=4|295=4|{entries}"

    def cancel_quotes(self):
        scope = self._pick(("298=4", f"298=1|295=1|55={self.series().symbol}", "298=3|295=1|55=XYZ"))
        return self._sender(MAKERS), "Z", f"117={self._name('q')}|{scope}"

    def _inside(self, book, side):
        quote = self._world.handler.quote(book.symbol)
        prices = [int(each[0].price * 100) for each in (quote.bids, quote.asks) if each and each[0].price]
        if len(prices) == 2 and self._chance(0.9):
            return self._random.randint(*sorted(prices))
        return self.price(book, side)

    def _options(self, size, is_pip):
        choices = ["", "", f"|9461={self._random.randint(0, size)}"]
        if is_pip:
            choices += ["|854=J", f"|639={dollars(self.price(self.series(), BUY))}"]
        return self._pick(choices)

    def auction(self):
        book, side, kind = self.series(), self._pick((BUY, SELL)), self._pick("GGCB")
        size = self._size() if kind == "G" else self._pick((10, 20, 50, 500))
        order_type = self._pick("2221K") if kind == "G" else "2"
        terms = f"54={_CODES[side]}|38={size}|40={order_type}|44={dollars(self._inside(book, side))}"
        pair = f"7904=2|11={self._name()}|47={self._pick('CCCT')}|11={self._name()}"
        options = f"59={self._pick('00W')}|{_SENT}|9383={kind}{self._options(size, kind == 'G')}"
        return self._sender(), "PI", f"{self._named(book)}|{terms}|{options}|{pair}"

    def respond(self):
        running = self._world.handler.auctions()
        if not running:
            return None
        symbol, number, price, side = self._pick(running)
        side, number, book = -side, number + self._chance(0.03), self._world.market.books[symbol]
        terms = self._terms(side, price + side * self._pick((-1, 0, 0, 0, 1, 1, 2, 4)), kinds="2")
        return self._sender(), "D", f"11={self._name()}|{self._named(book)}|{terms}|7900={number}"

    def direct(self):
        book, side, maker = self.series(), self._pick((BUY, SELL)), self._pick(MAKERS)
        if self._chance(0.3):
            return self.quote()  # or there would seldom be a guarantee
        terms = self._terms(side, self.price(book, side, 3), durations="001WWW3", handlings="13")
        return self._sender(("A", "A", "B", "DESK")), "D", f"11={self._name()}|{self._named(book)}|{terms}|7901={maker}"

    def answer(self):
        step = self._live("with_ep") if self._chance(0.8) else self._live("exposed")
        if step is None or step.terms.directed_to not in MAKERS:
            return None
        book, side, head = self._world.market.books[step.terms.symbol], step.terms.side, f"37={step.order_id}"
        price = f"|44={dollars(self._inside(book, side))}"
        if self._chance(0.6):
            return step.terms.directed_to, "UR", head + self._pick(("", "", price, f"|38={self._size()}"))
        options = self._pick(("", price)) + self._options(step.leaves, is_pip=True)
        return step.terms.directed_to, "PI", f"{head}{options}|7904=1|11={self._name()}"

    def _legs(self):
        books = self._world.market.books
        self._strategies = [legs for legs in self._strategies if all(symbol in books for _, symbol in legs)]
        if len(self._strategies) < 5:
            stock = self.series().option_class.underlying
            symbols = [book.symbol for each in stock.classes for book in each.books if book.series]
            ratios = self._pick([each for each in _RATIOS if len(each) <= len(symbols)] or [(1,)])
            self._strategies.append(list(zip(ratios, self._random.sample(symbols, len(ratios)), strict=True)))
        legs, turn = self._pick(self._strategies), self._pick((1, -1))
        return [(turn * weight, symbol) for weight, symbol in self._random.sample(legs, len(legs))]

    def _package(self, legs, side, price=None):
        price = price or sum(weight * self.value(symbol) for weight, symbol in legs) + self._random.randint(-7, 7)
        entries = "|".join(
            f"654=L{number}|600={symbol}|608=O{symbol[-9]}|623={abs(weight)}|624={1 if weight > 0 else 2}"
            for number, (weight, symbol) in enumerate(legs)
        )
        unbooked = "|7910=Y" if self._chance(0.1) else ""
        return f"167=MLEG|{self._terms(side, price, handlings='3366')}{unbooked}|555={len(legs)}|{entries}"

    def complex_order(self):
        if len(self._world.audit.live) > _MOST_LIVE:
            return self.cancel()
        return self._sender(), "AB", f"11={self._name()}|{self._package(self._legs(), self._pick((BUY, SELL)))}"

    def ask(self):
        name = self._name("r")
        questions = (
            ("H", f"11=o{self._random.randint(1, self._count)}|55={self.series().symbol}|54=1"),
            ("AF", f"584={name}|585=7"),
            ("c", f"320={name}|321=3"),
            ("c", f"320={name}|321=3|167=MLEG"),
        )
        return self._sender(), *self._pick(questions)
