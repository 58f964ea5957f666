"""What the exam needs to know of a case before it runs it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from boxsim.certify import client_orders
from boxsim.certify.candidate import Habits, Terms
from boxsim.certify.sitting import OrderFilter, Sitting

Run = Callable[[Sitting], str]  # gives what was seen of a client that passes
Condition = Callable[[Habits, Terms], str]  # gives the reason why the case does not apply, if there is one
Settings = Callable[[Habits, Mapping[str, Any]], Mapping[str, Any]]  # changes to the exam's, which it is given


class Case(NamedTuple):
    name: str
    group: str
    summary: str
    run: Run
    conditions: tuple[Condition, ...] = ()
    builds_on: tuple[str, ...] = ()  # if one of these has failed, this would only fail for the same flaw
    settings: Settings = lambda habits, settings: {}
    needs_habits: bool = False  # it cannot be the first that sees the client


class Group(list[Case]):
    def __init__(self, title: str, builds_on: tuple[str, ...] = ()) -> None:
        self._title = title
        self._builds_on = builds_on

    def case(self, *conditions: Condition, builds_on: tuple[str, ...] = (), **more: Any) -> Callable[[Run], Run]:
        def add(run: Run) -> Run:
            name, summary = run.__name__.replace("_", "-"), " ".join((run.__doc__ or "").split())
            self.append(Case(name, self._title, summary, run, conditions, self._builds_on + builds_on, **more))
            return run

        return add


def has_order(is_wanted: OrderFilter, lack: str) -> Condition:
    return lambda habits, terms: lack if habits.orders and not any(map(is_wanted, habits.orders)) else ""


ORDER_RESTS = has_order(client_orders.can_rest, "its orders trade at once or not at all, so none stays on the book")
