"""Two corrections meet in one Complex Order execution."""

from boxsim_engine.commands.reviews import AdjustTrade, RequestReview
from boxsim_engine.events.reviews import TradeChanged
from boxsim_engine.terms.vocabulary import BUY
from tests.support.strategies import C45, C50, C55, VERTICAL, ComplexPit


def test_a_review_that_outlasts_retention_busts_another_leg_at_its_adjusted_price():
    pit = ComplexPit(trades_kept=3)
    pit.sell("long", 1, "5.00", symbol=C45)
    pit.buy("short", 1, "2.00", symbol=C50)
    pit.buy("spread", 1, "3.00", legs=VERTICAL)
    ids = {trade.symbol: trade.trade_id for trade in pit.market.trades.values()}
    pit.run(RequestReview(ids[C45], "obvious", BUY, theoretical_price=400))
    pit.run(AdjustTrade(ids[C50], 210))
    pit.sell("other", 3, "1.00", symbol=C55)
    for name in "abc":
        pit.buy(name, 1, "1.00", symbol=C55)

    pit.advance(30 * 60_000)

    busts = [(each.trade.symbol, each.old_price) for each in pit.events if isinstance(each, TradeChanged)]
    assert busts == [("XYZ_1", 290), (C45, 500), (C50, 210)]
    assert (pit.order("spread").filled, pit.order("spread").notional) == (0, 0)
