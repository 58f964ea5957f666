"""The Steps that a Requoted stands for, for a reader of events who needs every order's history."""

from boxsim_engine.commands.quotes import SetQuotes
from boxsim_engine.events.orders import Step
from boxsim_engine.events.quotes import ASK_MOVE, POSTED, RENEWED, WITHDRAWN, Requoted
from boxsim_engine.state.quote_side import Posting
from boxsim_engine.terms.vocabulary import BUY, SELL


class QuoteSteps:
    """Show it every Step with `see`, in order. It has already seen those that it gives."""

    def __init__(self) -> None:
        self._latest: dict[tuple[str, str, int], Step] = {}  # of each live side, by owner, series and side

    def see(self, step: Step) -> None:
        terms = step.terms
        if terms.origin == "quote" and terms.duration == "session":  # a guarantee is a Day order
            key = (terms.participant, terms.symbol, terms.side)
            if step.leaves:
                self._latest[key] = step
            elif key in self._latest and self._latest[key].order_id == step.order_id:
                del self._latest[key]

    def expand(self, request: SetQuotes, event: Requoted) -> list[Step]:
        """A side may be unknown: a snapshot leaves out one that was quoted again while the snapshot was written."""
        posting, latest = Posting(request.participant, request.quote_id, event.time), self._latest
        order_id, number = event.last_order_id, event.last_step
        steps: list[Step] = []
        for index, moves in enumerate(event.moves, event.first_entry):
            entry = request.entries[index]
            symbol = entry.symbol
            sides = [
                (BUY, moves % ASK_MOVE, entry.bid, entry.bid_size),
                (SELL, moves // ASK_MOVE, entry.ask, entry.ask_size),
            ]
            for side, move, price, size in sides:
                if move & (WITHDRAWN | RENEWED):
                    number += 1
                    last = latest.pop((posting.participant, symbol, side), None)
                    if last is not None and move & WITHDRAWN:
                        steps.append(posting.withdrawn(number, last))
                    elif last is not None:
                        terms = posting.terms(symbol, side, price, size)
                        steps.append(posting.renewed(number, last.order_id, terms, price, last.terms.cl_ord_id))
                        latest[posting.participant, symbol, side] = steps[-1]
            for side, move, price, size in sides:
                if move & POSTED:
                    order_id, number = order_id + 1, number + 2
                    steps += posting.posted(number, order_id, posting.terms(symbol, side, price, size), price)
                    latest[posting.participant, symbol, side] = steps[-1]
        return steps
