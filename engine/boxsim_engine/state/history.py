"""The bound on one order's history. An order may be replaced all day."""

from collections import deque
from typing import Any, Final

from msgspec.structs import force_setattr, replace

from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Step
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order

MOST_STEPS: Final = 2000
_LATEST: Final = 500
_EARLIER_FILLS: Final = 500
_TOPIC: Final = "cut_names"
_GAP: Final = f"earlier steps are left out: a long history keeps its latest {_LATEST} and {_EARLIER_FILLS} more fills"


class _CutNames:
    """The ClOrdIDs of steps that were cut. They still name their order, so a duplicate is still refused."""

    def __init__(self) -> None:
        self.batches: deque[tuple[str, str, int, list[str]]] = deque()  # the Fact's key, owner, order id, ClOrdIDs
        self.count = 0

    def add(self, key: str, participant: str, order_id: int, names: list[str]) -> None:
        self.batches.append((key, participant, order_id, names))
        self.count += len(names)


def name_in(step: Step) -> str:
    return step.request_id or step.terms.cl_ord_id


def leg_symbol(step: Step) -> str:
    """The series of the leg that a step is about, if any. A position alone means little: a replace can reorder legs."""
    return "" if step.fill is None or step.fill.leg < 0 else step.terms.legs[step.fill.leg].symbol


def shortened(steps: list[Step]) -> list[Step]:
    """The first step, a note in the gap, the earlier steps that still matter, and the latest."""
    earlier = steps[1:-_LATEST]
    if not earlier:
        return steps
    fills = [step for step in earlier if step.fill is not None]
    # A restart and the rules look for when the order got its place, when it ended, and each leg's totals.
    needed = {step.kind: step for step in earlier if step.kind in ("booked", "exposed")}
    legs = {leg_symbol(step): step for step in fills}
    ended = [step for step in earlier if not step.leaves][:1]
    kept = {step.number: step for step in [*fills[-_EARLIER_FILLS:], *needed.values(), *legs.values(), *ended]}
    gap = next((step for step in earlier if step.number not in kept), None)
    if gap is not None:
        kept[gap.number] = replace(gap, kind="noted", rule="7110", text=_GAP, fill=None)
    return [steps[0], *(kept[number] for number in sorted(kept)), *steps[-_LATEST:]]


def cut(market: Market, order: Order) -> None:
    """Shorten the history. Its last step, which nobody has seen yet, tells a restart to do the same."""
    before = order.history
    last = before[-1]
    force_setattr(last, "cuts_history", True)
    order.steps = shortened(before)
    still_there = set(map(name_in, order.steps))
    names = [name for name in dict.fromkeys(map(name_in, before)) if name not in still_there]
    if names and last.terms.origin == "order":
        cut_names, key = market.state_of(_CutNames), str(last.number)
        cut_names.add(key, last.terms.participant, order.id, names)
        market.events.append(Fact(_TOPIC, key, [last.terms.participant, order.id, names]))
        _forget_oldest(market, cut_names)


def _forget_oldest(market: Market, cut_names: _CutNames) -> None:
    while cut_names.count > market.config.finished_orders_kept:
        key, participant, order_id, names = cut_names.batches.popleft()
        cut_names.count -= len(names)
        market.events.append(Fact(_TOPIC, key, None))
        known = market.account(participant).by_cl_ord_id
        for name in names:
            if name in known and known[name].id == order_id:
                del known[name]


def _restore(market: Market, key: str, value: Any) -> None:
    participant, order_id, names = value
    market.state_of(_CutNames).add(key, participant, order_id, names)


def resume(market: Market) -> None:
    for _, participant, order_id, names in market.state_of(_CutNames).batches:
        order = market.orders.get(order_id)
        if order is not None:
            known = market.account(participant).by_cl_ord_id
            for name in names:
                known.setdefault(name, order)


RESTORERS: Final = {_TOPIC: _restore}
