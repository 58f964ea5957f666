"""The data of the Why view."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, Final

from boxsim.api.orders import latest_first, show_order
from boxsim.api.searches import Slices, among, collect
from boxsim.api.spelling import readable
from boxsim.console import timeline
from boxsim.console.order_rows import LatestOrders, order_row
from boxsim.console.question import Question, number
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order

_ROWS: Final = 100
_SEARCHED: Final = 20_000
_STEPS: Final = 500


class WhyView:
    def __init__(self) -> None:
        self._latest = LatestOrders(_SEARCHED)

    def show(self, market: Market, question: Question) -> Slices[dict[str, Any]]:
        latest = yield from self._latest.look(market)
        found = list(dict.fromkeys((yield from collect(_find(market, latest, question), _ROWS))))
        order_id = number(question.order)
        best_match = found[0] if found and question.text else None
        chosen = best_match if order_id is None else market.orders.get(order_id)
        return {
            "orders": [order_row(order) for order in found],
            "searched": _SEARCHED if len(latest) == _SEARCHED else None,
            "participants": sorted(market.accounts),
            "order": chosen and _story(chosen),
        }


def _find(market: Market, latest: list[Order], question: Question) -> Iterator[Order | None]:
    """Whatever has had exactly this ClOrdID, however old, and then the latest orders whose ClOrdID contains it."""
    name, participant, state = question.text.strip(), question.participant, question.state.lower()
    part = name.lower()

    def is_kept(order: Order) -> bool:
        return (
            state in ("", order.state) and participant in ("", order.terms.participant) and bool(order.whole_history())
        )

    def is_found(order: Order) -> bool:
        return part in readable(order.terms.cl_ord_id).lower() and is_kept(order)

    yield from filter(is_kept, latest_first(market, None, name, with_quotes=False))
    if not question.quotes:
        yield from among(latest, is_found)
    if question.quotes or name:
        yield from among(list(islice(reversed(market.orders.values()), _SEARCHED)), is_found)


def _story(order: Order) -> dict[str, Any]:
    skipped = max(len(order.history) - _STEPS, 0)
    shown = show_order(order, skipped).model_dump()
    story = timeline.tell(shown)
    del shown["history"]
    return {**shown, **story, "skipped": skipped, "is_live": order.place is not None}
