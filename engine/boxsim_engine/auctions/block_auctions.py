"""Rule 7270: the Facilitation and Solicitation auctions, for large orders."""

from boxsim_engine.auctions import allocation
from boxsim_engine.auctions.allocation import Plan, Stakes
from boxsim_engine.auctions.running import NAMES, Auction
from boxsim_engine.commands.auctions import StartAuction
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.config import Rules
from boxsim_engine.terms.prices import dollars
from boxsim_engine.trading import trade_check
from boxsim_engine.trading.trade_check import ONE_ALLOCATION, Exemptions


def refuses(rules: Rules, request: StartAuction) -> str:
    """The start conditions that are these auctions' own."""
    name, agency = NAMES[request.kind], request.agency
    minimum = rules.facilitation_minimum if request.kind == "facilitation" else rules.solicitation_minimum
    if agency.order_type != "limit":
        return f"a {name} starts with a Limit order"
    if agency.quantity < minimum:
        return f"a {name} needs at least {minimum} contracts, not {agency.quantity}"
    if agency.capacity == "market_maker":
        return "the agency order cannot be a Market Maker's"
    return "only a PIP has auto-match" if request.auto_match else ""


class BlockAuction(Auction):
    def allocate(self, market: Market, stakes: Stakes) -> Plan | str:
        is_facilitation = self.kind == "facilitation"
        plan = allocation.facilitation(stakes, market.rules) if is_facilitation else allocation.solicitation(stakes)
        if plan is None:
            return (
                f"the book has a Public Customer at {dollars(self.start_price)} or an order at a better price, "
                f"too little to fill the order, and more than the surrender quantity of {self.surrender}"
            )
        book, side = self.agency.book, self.agency.side
        for order, price in plan.shares:
            for_agency, for_other = self.exemptions(order, price)
            # The plan gives out the book's better prices first, so they will be gone by then.
            text = trade_check.obstacle(book, price, self.agency, side, (*for_agency, ONE_ALLOCATION))
            if text := text or trade_check.obstacle(book, price, order, -side, for_other):
                return text
        return plan

    def exemptions(self, other: Order, price: int) -> tuple[Exemptions, Exemptions]:
        for_agency, for_other = super().exemptions(other, price)
        is_customer_improved = self.kind == "facilitation" and other is not self.contra and price != other.price
        return (*for_agency, ONE_ALLOCATION) if is_customer_improved else for_agency, for_other
