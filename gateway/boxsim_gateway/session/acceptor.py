"""What all connections share, and what they ask of the layers above."""

from datetime import date

from boxsim_gateway.session.channel import Channel
from boxsim_gateway.session.clocks import WallClock
from boxsim_gateway.session.config import Counterparty, GatewayConfig
from boxsim_gateway.session.impairments import Impairment
from boxsim_gateway.session.protocol import Protocol
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.usual_orders import UsualOrder


class Acceptor(WallClock):
    def __init__(self, config: GatewayConfig, protocols: list[Protocol]) -> None:
        """Where two protocols fit a Logon, the earlier is taken."""
        super().__init__()
        self.config = config
        self.resend_history: int = config.resend_history
        self.protocols = {each.name: each for each in protocols}
        self.sessions: dict[str, Session] = {}
        self.reserved: dict[str, str] = {}  # the CompIDs that may not log on, each with the reason
        self.impairments: dict[str, Impairment] = {}
        # Since the last flush: sessions whose numbers moved, and connections that may have output of their own.
        self.changed: dict[Session, None] = {}
        self.active: dict[Channel, None] = {}
        self.listed = {each.comp_id: each for each in config.counterparties}
        self._drop_copies: dict[str, list[Session]] = {each.firm: [] for each in config.counterparties}
        for comp_id in self.listed:
            self.add_session(comp_id)

    def add_session(self, comp_id: str) -> Session:
        """An unlisted CompID is a firm of its own, even if a listed firm has its name."""
        listed = self.listed.get(comp_id)
        counterparty = listed or Counterparty(
            comp_id, f"{comp_id} (unlisted)" if comp_id in self._drop_copies else comp_id
        )
        session = Session(counterparty, self.protocols, self, self.resend_history, self.changed)
        if counterparty.role == "drop_copy":
            self._drop_copies[counterparty.firm].append(session)
        elif listed is not None:
            session.drop_copies = self._drop_copies[counterparty.firm]
        self.sessions[comp_id] = session
        return session

    def take_active(self) -> dict[Channel, None]:
        """The connections to write to. This ends the batch, so the store must have seen `changed` by now."""
        active, self.active = self.active, {}
        for session in self.changed:
            if session.connection is not None:
                active[session.connection] = None
        self.changed.clear()
        return active

    def market_time(self) -> int:
        raise NotImplementedError

    def market_day(self, market_time: int) -> date:
        raise NotImplementedError

    def deliver(self, session: Session, fields: Fields) -> None:
        """Act on a valid application message that came in turn. Raises InvalidError to have it rejected."""
        raise NotImplementedError

    def deliver_usual(self, session: Session, message: UsualOrder) -> None:
        """The same for one that the protocol's `usual_reader` has read."""
        raise NotImplementedError

    def disconnected(self, session: Session, reason: str) -> None:
        raise NotImplementedError

    def notice(self, event: str, comp_id: str, reason: str = "") -> None:
        """Something for the log. It has a reason if something went wrong."""
        raise NotImplementedError
