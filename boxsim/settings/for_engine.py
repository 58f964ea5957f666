"""The settings as the engine takes them."""

from datetime import date
from functools import cache
from zoneinfo import ZoneInfo

from boxsim.settings.model import Settings
from boxsim_engine.commands.house import HOUSE
from boxsim_engine.terms.calendar import Calendar
from boxsim_engine.terms.config import ClassListing, EngineConfig, Participant


@cache
def _holidays(year: int) -> frozenset[date]:
    import holidays  # slow to import, and most runs never ask

    return frozenset(holidays.financial_holidays("NYSE", years=year))


NEW_YORK = Calendar(ZoneInfo("America/New_York"), lambda day: day in _holidays(day.year))


def engine_config(settings: Settings) -> EngineConfig:
    return EngineConfig(
        calendar=NEW_YORK,
        classes=tuple(
            ClassListing(
                each.root,
                each.underlying or each.root,
                each.ticks,
                tuple(sorted(set(each.expiries))),
                tuple(sorted({int(strike * 1000) for strike in each.strikes})),
                each.close,
            )
            for each in settings.classes
        ),
        participants=(
            Participant(HOUSE, HOUSE, "market_maker"),
            *(
                Participant(each.comp_id, each.firm or each.comp_id, each.role, tuple(each.accepts_directed_from))
                for each in settings.participants
            ),
        ),
        rules=settings.rules.for_engine(),
        reviews=settings.reviews.for_engine(),
        schedule=settings.clock.schedule,
        publishes_depth="depth" in settings.feed.lines,
        finished_orders_kept=settings.retention.finished_orders,
        max_live_orders=settings.retention.live_orders,
        trades_kept=settings.retention.trades,
        listing=settings.listing.for_engine(),
    )
