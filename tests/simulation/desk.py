"""The operator's desk, where a step becomes the command that the control API would give."""

from boxsim_engine.commands import day, house, market, reviews
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.terms.series import parse_symbol
from tests.simulation import steps


def command(step, picture, number):
    """None if the order, trade or review that the step names does not exist in this run."""
    if isinstance(step, steps.TradeOperation):
        trade = picture.find_trade(step)
        return trade and _about_trade(step, trade)
    match step:
        case steps.Away():
            return market.SetAwayQuote(step.venue, step.symbol, step.bid, step.bid_size, step.ask, step.ask_size)
        case steps.Latency(venue, ms):
            return market.SetAwayLatency(venue, ms)
        case steps.StockState(stock, state):
            return day.SetUnderlyingState(stock, state)
        case steps.StockQuote():
            return day.SetUnderlyingQuote(step.stock, step.bid, step.ask, step.lower_band, step.upper_band)
        case steps.Phase(root, phase):
            return day.SetClassPhase(root, phase)
        case steps.ListSeries(symbol):
            return day.ListSeries(parse_symbol(symbol))
        case steps.Reference(symbol, price):
            return day.SetReferencePrice(symbol, price)
        case steps.Outage(root, ms):
            return market.HostError(root, ms) if root else market.LinkDown(ms)
        case steps.HouseFill(name, size, price):
            return house.FillOrder(picture.named[name].id, size, price) if name in picture.named else None
        case steps.HouseCancel(name, cause):
            return house.CancelByHouse(picture.named[name].id, cause) if name in picture.named else None
        case steps.HouseOrder(symbol, side, size, price):
            terms = {"duration": "fill_and_kill", "capacity": "broker_dealer"}
            return NewOrder(house.HOUSE, f"desk-{number}", symbol, side, size, price, **terms)
        case steps.Trap(action, count, ms, parts):
            return house.SetTrap(action, "on demand", count, **({"ms": ms, "parts": parts} if ms else {}))
        case steps.ClearTraps():
            return house.ClearTraps()


def _about_trade(step, trade):
    match step:
        case steps.Review():
            return reviews.RequestReview(trade.id, step.kind, step.side, step.theoretical)
        case steps.Answer():
            return trade.review and reviews.AnswerReview(trade.review.id, step.who, step.choice)
        case steps.Bust():
            return reviews.BustTrade(trade.id)
        case steps.Adjust():
            return reviews.AdjustTrade(trade.id, step.price)
