"""What the gateway is told at the start, and what it needs from the program around it."""

from dataclasses import dataclass, field

from boxsim_engine.commands import Command


@dataclass(frozen=True)
class Counterparty:
    comp_id: str
    firm: str
    role: str = "order_flow_provider"
    password: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class GatewayConfig:
    comp_id: str = "BOX"
    counterparties: tuple[Counterparty, ...] = ()
    allow_unlisted: bool = True
    reset_on_logon: bool = False
    ignores_unknown_tags: bool = False
    max_message_bytes: int = 262_144
    max_connections: int = 1_000
    max_sessions: int = 10_000
    max_unsent_bytes: int = 16_777_216
    logon_timeout_s: float = 10
    resend_history: int = 200_000


class Host:
    """The Trading Host, as the gateway sees it."""

    now: int  # market time

    def submit(self, command: Command) -> None:
        """Run a command and hand its events to the gateway's reporters before returning."""
        raise NotImplementedError

    def has_seen(self, participant: str, cl_ord_id: str) -> bool:
        raise NotImplementedError

    def notice(self, event: str, comp_id: str, reason: str = "") -> None:
        """Something for the log. It has a reason if something went wrong."""
        raise NotImplementedError
