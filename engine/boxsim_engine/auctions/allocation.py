"""Who gets how much of an agency order when its auction ends (Rules 7150 and 7270). Nothing here trades."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from boxsim_engine.state.order import Order
from boxsim_engine.terms.config import Rules
from boxsim_engine.trading.liquidity import Interest


class Plan:
    """Contracts per order and price, in the order in which they are given out."""

    def __init__(self, size: int) -> None:
        self.left = size
        self.shares: dict[tuple[Order, int], int] = {}
        self._given: dict[Order, int] = {}

    def given(self, order: Order) -> int:
        return self._given.get(order, 0)

    def give(self, order: Order, price: int, most: int | None = None) -> None:
        size = min(self.left, order.leaves - self.given(order), self.left if most is None else most)
        if size > 0:
            self.left -= size
            self._given[order] = self.given(order) + size
            self.shares[order, price] = self.shares.get((order, price), 0) + size

    def give_each(self, interests: Iterable[Interest]) -> None:
        for each in interests:
            self.give(each.order, each.price)


class Stakes(NamedTuple):
    agency: Order
    contra: Order
    interests: list[Interest]  # at the contra order's price or better, best first, then by time
    surrender: int

    def better(self) -> list[Interest]:
        return [each for each in self.interests if each.price != self.contra.price]

    def most_assured(self) -> int:
        return self.contra.terms.quantity - self.surrender


def pip(stakes: Stakes, rules: Rules, started: int, match_limit: int) -> Plan:
    """The Primary Improvement Order matches every price from its own to `match_limit`."""
    agency, primary = stakes.agency, stakes.contra
    plan = Plan(agency.leaves)
    levels = {price: list(level) for price, level in groupby(stakes.interests, lambda each: each.price)}
    levels.setdefault(primary.price, [])
    for price, level in levels.items():
        is_matched = agency.side * (price - match_limit) >= 0
        size = _size(level)
        if price != primary.price and size * (2 if is_matched else 1) < plan.left:
            plan.give_each(level)
            plan.give(primary, price, size if is_matched else 0)
            continue
        plan.give_each(each for each in level if _is_on_book(each) and each.priority < started)
        if rules.pip_customers_first:
            plan.give_each(each for each in level if each.is_customer())
        if is_matched:
            percent = rules.pip_share_one_competitor if len(level) == 1 else rules.pip_share
            share = max(plan.left * percent // 100, min(percent, 1))
            plan.give(primary, price, min(share, stakes.most_assured() - plan.given(primary)))
        plan.give_each(_own_orders_behind_customers(level, primary.terms.participant))
        plan.give(primary, price)
        break
    return plan


def facilitation(stakes: Stakes, rules: Rules) -> Plan:
    plan, better, price = Plan(stakes.agency.leaves), stakes.better(), stakes.contra.price
    if _size(better) >= plan.left:
        plan.give_each(_customers_first(stakes, better))
        return plan
    for each in better:
        plan.give(each.order, price if each.is_customer() else each.price)
    plan.give_each(each for each in stakes.interests if each.is_customer())
    share = -(-stakes.contra.terms.quantity * rules.facilitation_share // 100)  # "at least", so it is rounded up
    plan.give(stakes.contra, price, min(share, stakes.most_assured()))
    plan.give_each(stakes.interests)
    plan.give(stakes.contra, price)
    return plan


def solicitation(stakes: Stakes) -> Plan | None:
    """All or none. None if the book stands in the way of the cross and the surrender quantity does not clear it."""
    plan, better, price = Plan(stakes.agency.leaves), stakes.better(), stakes.contra.price
    customers = [each for each in stakes.interests if _is_on_book(each) and each.is_customer()]
    if _size(better) >= plan.left or (customers and _size(stakes.interests) >= plan.left):
        plan.give_each(_customers_first(stakes, stakes.interests))
        return plan
    if customers or any(_is_on_book(each) for each in better):
        protected = better + [each for each in customers if each.price == price]
        if _size(protected) > stakes.surrender:
            return None
        plan.give_each(protected)
    plan.give(stakes.contra, price)
    return plan


def _is_on_book(interest: Interest) -> bool:
    """An exposed order counts as one on the book."""
    return interest.source is None


def _size(interests: list[Interest]) -> int:
    return sum(each.order.leaves for each in interests)


def _customers_first(stakes: Stakes, interests: list[Interest]) -> list[Interest]:
    return sorted(interests, key=lambda each: (stakes.agency.side * each.price, not each.is_customer()))


def _own_orders_behind_customers(level: list[Interest], initiator: str) -> list[Interest]:
    """Time order, but the initiator's own broker-dealer orders wait for the last Public Customer."""
    cut = max((position for position, each in enumerate(level, 1) if each.is_customer()), default=0)

    def waits(each: Interest) -> bool:
        return each.order.terms.participant == initiator and each.order.terms.capacity == "broker_dealer"

    return sorted(level[:cut], key=waits) + level[cut:]
