"""All sessions and connections, between the clients' bytes and the engine's commands and events."""

from boxsim_gateway.dialects.translators import REPORTERS as REPORTERS
from boxsim_gateway.dialects.translators import TRANSLATORS
from boxsim_gateway.session import rejects
from boxsim_gateway.session.config import Counterparty, GatewayConfig, Host
from boxsim_gateway.session.connection import Connection
from boxsim_gateway.session.impairments import Impairment
from boxsim_gateway.session.rejects import BusinessError
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.shapes import Shapes
from boxsim_gateway.wire.timestamps import stamp


class Gateway:
    def __init__(self, config: GatewayConfig, host: Host) -> None:
        self.config = config
        self.host = host
        self.comp_id: str = config.comp_id
        self.resend_history: int = config.resend_history
        self.shapes = Shapes()
        self.sessions: dict[str, Session] = {}
        self.connections: dict[Connection, None] = {}
        self.reserved: dict[str, str] = {}  # the CompIDs that may not log on, each with the reason
        self.orders_rejected = 0
        self.amendments_refused = 0
        self.impairments: dict[str, Impairment] = {}
        # Since the last flush: sessions whose numbers moved, and connections that may have output of their own.
        self.changed: dict[Session, None] = {}
        self.active: dict[Connection, None] = {}
        self.wall = 0  # microseconds; SendingTime and heartbeats follow the wall clock whatever the market's does
        self.wall_seconds = 0
        self.sending_time = stamp(0)
        self._market_time = 0
        self._transact_time = stamp(0)
        self._listed = {each.comp_id: each for each in config.counterparties}
        for comp_id in self._listed:
            self.add_session(comp_id)

    def set_wall_clock(self, wall: int) -> None:
        if wall // 1000 != self.wall // 1000:
            self.sending_time = stamp(wall)
            self.wall_seconds = wall // 1_000_000
        self.wall = wall

    def transact_time(self, market_time: int) -> str:
        if market_time // 1000 != self._market_time:
            self._market_time = market_time // 1000
            self._transact_time = stamp(market_time)
        return self._transact_time

    def connect(self, peer: str) -> Connection:
        connection = Connection(self, peer)
        self.connections[connection] = None
        return connection

    def add_session(self, comp_id: str) -> Session:
        counterparty = self._listed.get(comp_id) or Counterparty(comp_id, firm=comp_id)
        session = Session(self, counterparty)
        for other in self.sessions.values():
            if other.counterparty.firm == counterparty.firm:
                if other.counterparty.role == "drop_copy":
                    session.drop_copies.append(other)
                if counterparty.role == "drop_copy":
                    other.drop_copies.append(session)
        self.sessions[comp_id] = session
        return session

    def reset(self) -> None:
        """Forget the past. Live connections stay logged on, and their numbers go on."""
        self.clear_impairments()
        for session in list(self.sessions.values()):
            session.forget_history()
            if session.connection is None:
                session.next_in = session.next_out = 1
                if session.comp_id not in self._listed:
                    del self.sessions[session.comp_id]

    def tick(self) -> None:
        for connection in list(self.connections):
            connection.tick()
        self.release_held_output()

    def clear_impairments(self) -> None:
        self.impairments.clear()
        self.release_held_output()

    def release_held_output(self) -> None:
        """Have the next flush look at what impairments are keeping back."""
        self.active.update((connection, None) for connection in self.connections if connection.held.size)

    def deliver(self, session: Session, fields: Fields) -> None:
        """Act on a valid application message that came in turn."""
        code = fields[35]
        if (
            97 in fields
            and fields[97] == "Y"
            and self.host.has_seen(session.comp_id, fields.get(11, ""))
            and code != "H"
        ):
            return
        translate = TRANSLATORS.get(code)
        try:
            if translate is None or (session.counterparty.role == "drop_copy" and code != "c"):
                self._decline(session, fields, is_supported=translate is not None)
            else:
                self.host.submit(translate(session, fields))
        except BusinessError as error:
            session.send("j", rejects.business_reject(fields, error))
            self.host.notice("message rejected", session.comp_id, str(error))

    def _decline(self, session: Session, fields: Fields, is_supported: bool) -> None:
        if fields[35] == "j":  # never answer a reject with a reject
            self.host.notice("client rejected a message", session.comp_id, f"372={fields[372]} {fields.get(58, '')}")
        elif is_supported:
            raise BusinessError(0, f"{session.comp_id} is a drop-copy session, which only listens")
        else:
            raise BusinessError(3, f"MsgType (35) {fields[35]} is not supported")

    def send(self, comp_id: str, code: str, body: str) -> None:
        session = self.sessions.get(comp_id)
        if session is not None:
            session.send(code, body)

    def report(self, comp_id: str, body: str) -> None:
        """Send an ExecutionReport to an order's owner and to its firm's drop copies."""
        session = self.sessions.get(comp_id)
        if session is not None:
            session.send("8", body)
            for drop_copy in session.drop_copies:
                drop_copy.send("8", f"115={comp_id}\x01{body}")

    def take_active(self) -> dict[Connection, None]:
        """The connections to write to. This ends the batch, so the store must have seen `changed` by now."""
        active, self.active = self.active, {}
        for session in self.changed:
            if session.connection is not None:
                active[session.connection] = None
        self.changed.clear()
        return active
