"""The data of the Why view."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, Final

from boxsim.api.orders import show_order
from boxsim.console import timeline
from boxsim.console.order_rows import order_row
from boxsim.console.question import Question, number
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order

_ROWS: Final = 100
_SEARCHED: Final = 20_000
_STEPS: Final = 500


def show_why(market: Market, question: Question) -> dict[str, Any]:
    found = list(dict.fromkeys(islice(_find(market, question), _ROWS)))
    order_id = number(question.order)
    best_match = found[0] if found and question.text else None
    chosen = best_match if order_id is None else market.orders.get(order_id)
    return {
        "orders": [order_row(order) for order in found],
        "searched": _SEARCHED if len(market.orders) > _SEARCHED else None,
        "participants": sorted(market.accounts),
        "order": chosen and _story(chosen),
    }


def _find(market: Market, question: Question) -> Iterator[Order]:
    """Whatever has had exactly this ClOrdID, however old, and then the latest orders whose ClOrdID contains it."""
    name, participant, state = question.text.strip(), question.participant, question.state
    exact = (each.by_cl_ord_id[name] for each in market.accounts.values() if name in each.by_cl_ord_id)
    part, takes_quotes = name.lower(), bool(question.quotes or name)
    latest = (
        order
        for order in islice(reversed(market.orders.values()), _SEARCHED)
        if (takes_quotes or order.terms.origin == "order") and (not part or part in order.terms.cl_ord_id.lower())
    )
    return (
        order
        for order in chain(exact, latest)
        if participant in ("", order.terms.participant) and state in ("", order.state) and order.history
    )


def _story(order: Order) -> dict[str, Any]:
    shown = show_order(order).model_dump()
    skipped = max(len(order.history) - _STEPS, 0)
    del shown["history"][:skipped]
    story = timeline.tell(shown)
    del shown["history"]
    return {**shown, **story, "skipped": skipped, "is_live": order.place is not None}
