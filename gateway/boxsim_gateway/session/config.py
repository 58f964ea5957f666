"""What the gateway is told at the start."""

from dataclasses import dataclass, field
from typing import Final

COMP_ID: Final = r"[!-~](?:[ -~]{0,62}[!-~])?"


@dataclass(frozen=True)
class Counterparty:
    comp_id: str
    firm: str
    role: str = "order_flow_provider"
    password: str | None = field(default=None, repr=False)
    dialect: str | None = None  # None lets its Logon choose


@dataclass(frozen=True)
class GatewayConfig:
    comp_id: str = "BOX"
    counterparties: tuple[Counterparty, ...] = ()
    allow_unlisted: bool = True
    reset_on_logon: bool = False
    ignores_unknown_tags: bool = False
    ignores_unsupported_instructions: bool = False
    max_message_bytes: int = 262_144
    max_field_bytes: int = 4_096
    max_connections: int = 1_000
    max_sessions: int = 10_000
    max_unsent_bytes: int = 16_777_216
    logon_timeout_s: float = 10
    resend_history: int = 200_000
