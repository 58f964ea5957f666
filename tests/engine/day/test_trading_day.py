from datetime import date, time

import msgspec
import pytest

from boxsim_engine import rulebook
from boxsim_engine.commands import CommandError
from boxsim_engine.commands.day import ListSeries
from boxsim_engine.day import listing
from boxsim_engine.engine import Engine
from boxsim_engine.events.market import Fact, Summary
from boxsim_engine.terms.config import ClassListing
from boxsim_engine.terms.series import parse_symbol
from tests.support.day import ONE_STRIKE, DayPit, scheduled, when
from tests.support.pit import CALL, PUT

DICTIONARY = ["keys XYZ 1 to 2", "SummariesFollow", f"summary {CALL}", f"EmptySummaries XYZ ('{PUT}',)"]


def ended(pit, name):
    step = pit.order(name).history[-1]
    return step.kind, when(step.time)


def list_series(pit, symbol, **more):
    return pit.run(ListSeries(parse_symbol(symbol), **more))


@pytest.mark.parametrize(
    ("start", "phase", "next_opening"),
    [
        ("2030-06-03 00:10", "closed", "2030-06-03"),
        ("2030-06-03 06:59:59", "closed", "2030-06-03"),
        ("2030-06-03 07:00", "pre_opening", "2030-06-03"),
        ("2030-06-03 09:30", "trading", "2030-06-04"),
        ("2030-06-03 15:59:59", "trading", "2030-06-04"),
        ("2030-06-03 16:00", "closed", "2030-06-04"),
        ("2030-06-07 23:00", "closed", "2030-06-10"),  # Friday
        ("2030-06-08 10:00", "closed", "2030-06-10"),
        ("2030-07-04 10:00", "closed", "2030-07-05"),
        ("2030-04-18 18:00", "closed", "2030-04-22"),  # before Good Friday
        ("2030-03-08 18:00", "closed", "2030-03-11"),  # before the clocks go forward
    ],
)
def test_a_start_at_any_hour_has_the_right_phase_and_the_next_opening(start, phase, next_opening):
    pit = scheduled(start)
    assert pit.market.books[CALL].phase == phase
    assert "XYZ trading" not in pit.go_to(f"{next_opening} 09:29:59")
    assert pit.advance(1000) == ["XYZ trading", "top - / -"]


def test_from_one_close_to_the_next_opening():
    pit = scheduled("2030-06-03 15:00")
    pit.buy("gtc", 5, "1.00", duration="gtc")
    assert pit.go_to("2030-06-03 16:00") == ["XYZ closed", "top 5@1.00 / - closed", "SalesEnded 2030-06-03 16:00"]
    assert pit.buy("late", 1, "1.00") == ["late rejected [7070]"]
    assert pit.go_to("2030-06-03 16:40") == DICTIONARY
    assert pit.go_to("2030-06-04 01:34") == ["TransmissionEnded 2030-06-03 17:15"]
    assert pit.go_to("2030-06-04 01:35") == [
        "TransmissionStarted",
        *DICTIONARY,
        "XYZ closed",
        "top 5@1.00 / - closed",
        f"EmptyBooks closed ('{PUT}',)",
    ]
    assert pit.go_to("2030-06-04 07:00") == [
        "XYZ pre_opening",
        "XYZ opens at 2030-06-04 09:30",
        "top 5@1.00 / - pre_opening",
    ]
    assert pit.go_to("2030-06-04 09:30") == ["XYZ trading", "top 5@1.00 / -"]


def test_day_and_session_orders_expire_at_the_close_and_gtc_orders_keep_their_priority():
    pit = scheduled("2030-06-03 15:00")
    for duration in ("day", "session", "gtc"):
        pit.buy(duration, 1, "2.00", duration=duration)
    assert pit.go_to("2030-06-03 16:00")[2:5] == [
        "day expired [7110]",
        "session expired [7110]",
        "top 1@2.00 / - closed",
    ]
    pit.go_to("2030-06-04 09:00")
    pit.buy("new", 1, "2.00")
    pit.sell("s", 1, "2.00")
    assert pit.go_to("2030-06-04 09:30")[1] == "gtc traded 1@2.00, 0 left"


@pytest.mark.parametrize(
    ("good_till", "last_day"),
    [
        ("2030-06-03", "2030-06-03"),
        ("2030-06-05", "2030-06-05"),
        ("2030-06-09", "2030-06-07"),
        ("2030-07-04", "2030-07-03"),
        ("9999-12-31", "2030-12-20"),
    ],
)
def test_a_gtd_order_expires_at_the_last_close_within_its_date(good_till, last_day):
    pit = scheduled("2030-06-03 15:00")
    pit.buy("a", 1, "2.00", duration="gtd", expire_date=date.fromisoformat(good_till))
    pit.go_to("2031-06-03 10:00")
    assert ended(pit, "a") == ("expired", f"{last_day} 16:00")


def test_an_exposed_order_expires_at_the_close_and_a_routed_one_on_its_return():
    pit = scheduled("2030-06-03 15:59:58.8")
    pit.route("routed", 10, "2.10")
    pit.buy("exposed", 1, "2.10")
    assert "exposed expired [7110]" in pit.go_to("2030-06-03 16:00")
    assert pit.advance(300) == [
        "routed traded 4@2.10 on CBOE, 6 left",
        "routed returned [15030]",
        "routed expired [7110]",
    ]


def test_each_class_has_its_close_and_sales_end_after_the_last():
    pit = scheduled("2030-06-03 15:00")
    list_series(pit, "SPY301220C00050000", close=time(16, 15))
    pit.buy("a", 1, "2.00", symbol="SPY301220C00050000")
    assert pit.go_to("2030-06-03 16:14") == ["XYZ closed", "top - / - closed"]
    assert pit.go_to("2030-06-03 16:15") == ["SPY closed", "a expired [7110]", "SalesEnded 2030-06-03 16:15"]


def test_the_last_trade_is_the_previous_close_until_another_day_has_one():
    pit = scheduled("2030-06-03 15:00")
    for number, price in enumerate(("2.00", "2.30", "2.10")):
        pit.buy(f"b{number}", 2, price)
        pit.sell(f"s{number}", 2, price)

    def figures(moment):
        pit.go_to(moment)
        day = [each for each in pit.events if isinstance(each, Summary) and each.top.symbol == CALL][-1]
        return day.reference, day.open, day.high, day.low, day.last, day.volume, day.net_change

    assert figures("2030-06-03 17:00") == (0, 200, 230, 200, 210, 6, 0)
    assert figures("2030-06-04 10:00") == figures("2030-06-05 10:00") == (210, 0, 0, 0, 210, 0, 0)
    pit.buy("b", 1, "1.95")
    pit.sell("s", 1, "1.95")
    assert figures("2030-06-05 17:00") == (210, 195, 195, 195, 195, 1, -15)


def test_a_series_that_expires_on_saturday_ends_on_friday_and_the_others_keep_their_numbers():
    pit = scheduled("2030-06-21 15:00")
    list_series(pit, "XYZ300622C00050000")
    list_series(pit, "XYZ300720C00050000")
    pit.buy("a", 1, "2.00", duration="gtc", symbol="XYZ300622C00050000")
    pit.go_to("2030-06-21 23:00")
    assert (ended(pit, "a"), pit.why("a")) == (("expired", "2030-06-21 16:00"), "the series has expired")
    assert pit.go_to("2030-06-24 10:00")[1:3] == ["keys XYZ 1 to 2", "keys XYZ 4 to 4"]
    pit.buy("b", 1, "2.00", symbol="XYZ300622C00050000")
    assert pit.why("b") == "no series XYZ300622C00050000 is listed"
    with pytest.raises(CommandError, match="has expired"):
        list_series(pit, "XYZ300622C00050000")


def test_a_series_that_has_expired_by_the_start_is_not_listed_and_the_log_says_so():
    pit = scheduled("2031-01-06 10:00")
    assert pit.market.books == {}
    assert "the XYZ series of 2030-12-20 have expired and are not listed" in [
        getattr(each, "text", "") for each in pit.events
    ]


def test_a_jump_of_a_week_plays_every_day():
    lines = scheduled("2030-06-03 10:00").go_to("2030-06-10 10:00")
    assert [line[-11:-6] for line in lines if line.startswith("SalesEnded")] == [f"06-0{day}" for day in range(3, 8)]


@pytest.mark.parametrize("landing", ["2031-06-03 01:00", "2031-06-03 08:00", "2031-06-03 18:00", "2031-06-01 12:00"])
def test_a_jump_of_a_year_skips_the_idle_days_and_ends_as_single_days_would(landing):
    expiries = (date(2030, 9, 21), date(2031, 5, 30), date(2031, 6, 3), date(2032, 1, 16))
    classes = (ClassListing("XYZ", "XYZ", "penny", expiries, (50_000,)),)
    jumping, walking = pits = [scheduled("2030-06-03 10:00", classes=classes) for _ in range(2)]
    for pit in pits:
        for number, symbol in enumerate(pit.market.books):
            pit.buy(f"gtc{number}", 2, "2.00", duration="gtc", symbol=symbol)
            pit.sell(f"day{number}", 1, "2.00", symbol=symbol)
            pit.buy(f"gtd{number}", 1, "1.00", duration="gtd", expire_date=date(2031, number + 1, 1), symbol=symbol)
    assert jumping.go_to(landing).count("TransmissionStarted") <= 2
    while walking.now < jumping.now:
        walking.advance(min(86_400_000, (jumping.now - walking.now) // 1000))

    def outcome(pit):
        orders = {each.id: (each.history[-1].kind, each.history[-1].time) for each in pit.market.orders.values()}
        return orders, pit.go_to("2031-06-04 10:00"), pit.events[-40:], list(pit.market.books)

    assert outcome(jumping) == outcome(walking)


def test_always_open_never_closes_but_a_gtd_order_ends_with_its_date(pit):
    pit.buy("day", 1, "2.00")
    for name, good_till in (("soon", date(2030, 6, 8)), ("later", date(2031, 1, 1)), ("never", date.max)):
        pit.buy(name, 1, "1.00", duration="gtd", expire_date=good_till)
    assert pit.go_to("2030-06-08 23:59:59") == []
    assert pit.advance(1000) == ["soon expired [7110]"]
    assert pit.go_to("2031-06-01 03:00") == ["later expired [7110]"]
    assert ended(pit, "later") == ("expired", "2031-01-02 00:00")
    assert pit.sell("s", 1, "2.00")[-2] == "trade 1@2.00"


def test_the_operators_halt_outlasts_the_opening_and_ends_at_the_close():
    pit = scheduled("2030-06-03 08:00")
    pit.phase("halted")
    assert pit.go_to("2030-06-03 15:59") == []
    assert pit.go_to("2030-06-03 16:00")[0] == "XYZ closed"
    assert pit.go_to("2030-06-04 09:30")[-2] == "XYZ trading"


def test_a_class_that_the_operator_opens_at_night_trades_until_the_schedule_moves_on():
    pit = scheduled("2030-06-03 22:00")
    assert pit.phase("trading") == ["XYZ trading", "top - / -"]
    pit.buy("a", 1, "2.00")
    assert pit.go_to("2030-06-04 07:00")[-3] == "XYZ pre_opening"
    pit.go_to("2030-06-05 07:00")
    assert ended(pit, "a") == ("expired", "2030-06-04 16:00")


def test_a_new_series_takes_the_phase_of_its_class(pit):
    pit.phase("halted")
    assert list_series(pit, "XYZ301220C00060000") == [
        "keys XYZ 3 to 3",
        "SummariesFollow",
        "EmptySummaries XYZ ('XYZ301220C00060000',)",
        "EmptyBooks halted ('XYZ301220C00060000',)",
    ]
    assert pit.buy("a", 1, "2.00", symbol="XYZ301220C00060000") == ["a rejected [7080]"]


def test_a_new_class_shares_the_state_of_its_underlying(pit):
    pit.state("paused")
    assert list_series(pit, "XYZ7301220C00050000", underlying="XYZ")[-2] == "XYZ7 halted"
    assert "XYZ7 trading" in pit.state("normal")


class RecordingPit(DayPit):
    def __init__(self, *arguments, **config):
        self.facts = {}
        super().__init__(*arguments, **config)

    def run(self, command):
        lines = super().run(command)
        self.facts |= {(each.topic, each.key): each.value for each in self.events if isinstance(each, Fact)}
        return lines

    def restarted(self):
        other = DayPit()
        other.now, other.engine = self.now, Engine(self.market.config, self.now)
        other.market = other.engine.market
        for wanted, restore in rulebook.RESTORERS.items():
            for (topic, key), value in self.facts.items():
                if topic == wanted and value is not None:
                    restore(other.market, key, msgspec.json.decode(msgspec.json.encode(value)))
        listing.resume(other.market)
        other.market.moved = dict.fromkeys(other.market.books.values())
        other.advance(0)
        return other


def test_the_facts_bring_back_listings_phases_pauses_previous_closes_and_the_schedule():
    pit = RecordingPit("2030-06-03 10:00", schedule="trading_day", classes=ONE_STRIKE)
    list_series(pit, "XYZ300603C00050000")
    list_series(pit, "SPY301220C00050000", ticks="penny_all", close=time(16, 15), reference_price=300)
    pit.buy("a", 1, "2.00")
    pit.sell("b", 1, "2.00")
    pit.go_to("2030-06-04 10:00")
    pit.phase("pre_opening", "SPY")
    pit.stock("44.90", "45.00")
    pit.advance(20_000)
    pit.stock("39.00", "41.00", "40.00", "50.00")
    other = pit.restarted()
    assert list(other.market.books) == list(pit.market.books)
    assert other.go_to("2030-06-05 10:00") == pit.go_to("2030-06-05 10:00")
    assert other.events == pit.events
