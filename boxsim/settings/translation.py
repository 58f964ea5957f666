"""The settings as the engine and the gateway take them."""

from datetime import date
from functools import cache
from zoneinfo import ZoneInfo

from boxsim.settings.model import Settings
from boxsim_engine.commands.house import HOUSE
from boxsim_engine.terms.calendar import Calendar
from boxsim_engine.terms.config import ClassListing, EngineConfig, Participant
from boxsim_gateway.session.config import Counterparty, GatewayConfig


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
        trades_kept=settings.retention.trades,
    )


def gateway_config(settings: Settings) -> GatewayConfig:
    return GatewayConfig(
        counterparties=tuple(
            Counterparty(
                each.comp_id,
                each.firm or each.comp_id,
                each.role,
                each.password.get_secret_value() if each.password else None,
            )
            for each in settings.participants
        ),
        ignores_unknown_tags=settings.fix.unknown_tags == "ignore",
        **settings.fix.model_dump(exclude={"host", "port", "unknown_tags", "busy_poll_us"}),
    )
