"""The settings as the gateway takes them."""

from boxsim.settings.model import Settings
from boxsim_gateway.session.config import Counterparty, GatewayConfig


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
