"""An order's life in plain words, for the console and the terminal. Orders are as `GET /api/orders` gives them."""

from collections.abc import Mapping
from typing import Any, Final

Json = Mapping[str, Any]

# A citation takes the title of the first prefix that fits it.
_RULE_TITLES: Final = {
    "7050": "Price increments",
    "7070": "Opening",
    "IM-7080-1": "Limit up-limit down",
    "7080": "Trading halts",
    "7110(e)(1)(iii)": "Session Orders",
    "7110": "Order entry",
    "7130(b)": "NBBO filter",
    "7130": "Price-time priority",
    "7140": "Trading with own customer",
    "7150": "Price Improvement Period",
    "7170": "Obvious and catastrophic errors",
    "7240": "Complex Orders",
    "7270": "Facilitation and Solicitation",
    "8040(d)": "Directed Orders",
    "8050": "Market Maker quotes",
    "15030": "Routing",
}
_STATES: Final = {"with_ep": "with the Executing Participant", "in_auction": "in an auction"}
_DURATIONS: Final = {
    "day": "Day",
    "gtc": "GTC",
    "gtd": "GTD",
    "fill_and_kill": "Fill-and-Kill",
    "fill_or_kill": "Fill-or-Kill",
    "session": "Session Order",
}
_TYPES: Final = {"limit": "Limit", "market": "Market", "box_top": "BOX-Top", "market_on_opening": "Market-on-Opening"}
_TRADE_KINDS: Final = {
    "opening": "opening match",
    "pip": "PIP",
    "facilitation": "Facilitation",
    "solicitation": "Solicitation",
    "customer_cross": "Customer Cross",
}


def tell(order: Json) -> dict[str, Any]:
    """An exchange of an earlier release may lack a field, and one of a later release may have words that we lack."""
    name = order["series"] + (" reversed" if order.get("is_reversed") else "")
    state = _word(_STATES, order["state"]) + (", cancel pending" if order.get("is_cancel_pending") else "")
    terms = (_word(_TYPES, order["type"]), _word(_DURATIONS, order["duration"]), _word({}, order["capacity"]))
    return {
        "title": f"{order['side']} {order['quantity']} {name}{_at(order['price'])}",
        "terms": ", ".join(terms),
        "on_the_book": _on_the_book(order) if order.get("is_reversed") else "",
        "outcome": f"{state}: {order['filled']} filled, {order['leaves']} open",
        "steps": [
            {**step, "words": _words(order, step), "citation": _citation(step["rule"]), "topic": _title(step["rule"])}
            for step in order["history"]
        ],
    }


def render(order: Json) -> str:
    """Lines for a terminal, with a client's control characters escaped."""
    story = tell(order)
    lines = [
        f"Order {order['order_id']}, ClOrdID {order['cl_ord_id']} of {order['participant']}",
        f"{story['title']} ({story['terms']})",
    ]
    if legs := order.get("legs"):
        lines.append("A buyer " + ", ".join(f"{leg['side']}s {leg['ratio']} {leg['series']}" for leg in legs))
    if story["on_the_book"]:
        lines.append(story["on_the_book"])
    day = ""
    for step in story["steps"]:
        if step["time"][:10] != day:
            day = step["time"][:10]
            lines.append(f"  {day}, New York time")
        event = "held" if step["event"] == "cancel_pending" else step["event"].replace("_", " ")
        lines.append(f"  {step['time'][11:23]}  {event:<10}  {step['words']}; {step['citation']}")
    lines.append(f"Now {story['outcome']}")
    return "\n".join("".join(each if each.isprintable() else repr(each)[1:-1] for each in line) for line in lines)


def reversed_price(price: str) -> str:
    return price[1:] if price.startswith("-") else price if price == "0.00" else f"-{price}"


def _on_the_book(order: Json) -> str:
    side, price = "sell" if order["side"] == "buy" else "buy", order["price"] and reversed_price(order["price"])
    return f"{order['series']} has each leg the other way round, so on its book this is a {side}{_at(price)}"


def _words(order: Json, step: Json) -> str:
    """The engine words only the steps that are rare or surprising, to keep the everyday ones cheap."""
    event, text = step["event"], step["text"]
    open_size = f"{step['leaves']}{_at(step['price']) or ' with no limit'}"
    trade = f" in trade {step['trade_id']}" if step["trade_id"] else ""
    kind = f" ({_TRADE_KINDS[step['trade_kind']]})" if step.get("trade_kind") in _TRADE_KINDS else ""
    fill = f"{step['size']}{_at(step['price'])} on {step['venue']}{trade}{kind}"
    match event:
        case "accepted":
            plain = f"passed the entry checks, to {order['side']} {open_size}"
        case "booked":
            plain = f"rests on the book, {open_size}"
        case "replaced":
            plain = f"is now for {open_size}"
        case "traded":
            plain = f"{'bought' if order['side'] == 'buy' else 'sold'} {fill}, {step['leaves'] or 'none'} left"
        case "leg_traded":
            return f"{text}, {fill}"
        case "cancel_pending":
            plain = "a cancel is pending, and the order can still trade"
        case "cancelled":
            return str(text or "its owner asked for it")
        case _:
            return str(text or event)
    return f"{plain}: {text}" if text else plain


def _word(words: Mapping[str, str], name: str) -> str:
    return words.get(name, name.replace("_", " "))


def _at(price: str | None) -> str:
    return "" if price is None else f" at {price}"


def _citation(rule: str) -> str:
    return f"Rule {rule}" if rule[:1].isdigit() else rule


def _title(rule: str) -> str:
    return next((title for prefix, title in _RULE_TITLES.items() if rule.startswith(prefix)), "")
