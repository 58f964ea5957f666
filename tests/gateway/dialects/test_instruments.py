"""The ways to name a series in a stock dialect."""

import pytest

from tests.support.fix import pick
from tests.support.pit import CALL
from tests.support.wire import Wire

WAYS = [
    "55=XYZ|167=OPT|200=203012|205=20|201=1|202=50",
    "55=XYZ|200=20301220|201=1|202=50.000",
    "55=XYZ|541=20301220|201=1|202=50",
    "55=xyz|541=20301220|461=OC|202=050",
    "55=XYZ|200=203012|201=1|202=50",
    "55=XYZ|200=203012|541=20301220|461=OCASPS|201=1|202=50",
    f"55={CALL}",
    "55=XYZ   301220C00050000|167=OPT",
    f"55=XYZ|48={CALL}|22=8",
    f"55=[N/A]|48={CALL}",
]


def test_each_way_serves_for_an_order_a_cancel_a_quote_and_market_data(wire, dialect):
    client = wire.log_on("MM1", dialect=dialect)
    for number, way in enumerate(WAYS):
        answers = client.order(number, 1, 1, "2.00", series=way)
        assert wire.trading_host.market.orders[int(answers[0][37])].terms.symbol == CALL
        answers += client.send("F", f"11=c{number}|41={number}|{way}|54=1|60=20300603-14:00:00")
        answers += client.send("S", f"117=q|{way}|132=1.00|134={number + 1}")
        answers += client.send("V", f"262=m|263=0|264=0|267=1|269=0|146=1|{way}")
        assert pick(answers, 35, 150, 297, 271) == ["35=8|150=0", "35=8|150=4", "35=b|297=0", f"35=W|271={number + 1}"]


def test_fix42_reports_keep_to_its_own_tags(log_on_as_stock):
    (report,) = log_on_as_stock("A", "fix42").order("1", 1, 1, "2.00", series="55=XYZ|541=20301220|461=OC|202=50")
    assert report.pick(55, 200, 205, 201, 202) == "55=XYZ|200=203012|205=20|201=1|202=50"


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        ("200=203012|201=1|202=50", "expires on the days 13, 20 of 203012"),
        ("200=203011|201=1|202=50", "no expiry in 203011"),
        ("200=203012w2|201=1|202=50", "names a week"),
        ("541=20301220|202=50", "lacks PutOrCall (201)"),
        ("541=20301220|461=ESXXXX|202=50", "must begin with OC"),
        ("167=CS", "must be OPT"),
    ],
)
def test_what_names_no_one_series_is_refused_with_the_cause(dialect, series, cause):
    wire = Wire(classes=[{"root": "XYZ", "expiries": ["2030-12-13", "2030-12-20"], "strikes": [50]}])
    (report,) = wire.log_on("A", dialect=dialect).order("1", 1, 1, "2.00", series=f"55=XYZ|{series}")
    assert report[150] == "8" and cause in report[58]
