"""Faults in one participant's FIX session."""

from random import Random
from typing import Annotated, Literal

from pydantic import Field

from boxsim.api.common import Body, Milliseconds, Name, Text
from boxsim.batches.runner import BatchRunner
from boxsim_engine.commands import CommandError, NotFoundError
from boxsim_engine.terms.vocabulary import MILLISECOND, NEVER
from boxsim_gateway.session.channel import Channel
from boxsim_gateway.session.impairments import Damage, Impairment
from boxsim_gateway.session.logon import newcomer_problem
from boxsim_gateway.session.session import Session

Count = Annotated[int, Field(ge=0, le=1_000_000)]
SequenceNumber = Annotated[int, Field(ge=1, le=2_000_000_000)]


class _SessionFault(Body):
    participant: Name

    def _session(self, runner: BatchRunner) -> Session:
        session = runner.trading_host.gateway.sessions.get(self.participant)
        if session is None:
            raise NotFoundError(f"{self.participant} is not a participant and has never logged on")
        runner.trading_host.gateway.changed[session] = None
        return session

    def _connection(self, runner: BatchRunner) -> Channel:
        connection = self._session(runner).connection
        if connection is None:
            raise NotFoundError(f"{self.participant} is not logged on")
        return connection

    def _impairment(self, runner: BatchRunner) -> Impairment:
        """It can be set before the participant first logs on."""
        gateway = runner.trading_host.gateway
        if self.participant not in gateway.sessions and self.participant not in gateway.impairments:
            if problem := newcomer_problem(gateway, self.participant):
                raise NotFoundError(problem)
            if len(gateway.impairments) >= (most := gateway.config.max_sessions):
                raise CommandError(f"faults are set for {most} CompIDs, which is fix.max_sessions; clear them first")
        gateway.release_held_output()
        return gateway.impairments.setdefault(self.participant, Impairment())


class Disconnect(_SessionFault):
    """Triggering Event 1: the socket closes with no Logout, and logons are refused for `ms` of market time."""

    kind: Literal["disconnect"]
    ms: Milliseconds = 0

    def inject(self, runner: BatchRunner) -> None:
        self._connection(runner).drop("the connection was cut on demand")
        if self.ms:
            self._impairment(runner).unreachable_until = runner.trading_host.now + self.ms * MILLISECOND


class ForceLogout(_SessionFault):
    kind: Literal["logout"]
    text: Text = "logged out on demand"

    def inject(self, runner: BatchRunner) -> None:
        self._connection(runner).end(self.text)


class RefuseLogons(_SessionFault):
    kind: Literal["refuse_logon"]
    count: Count = 1
    text: Text = "logon refused on demand"

    def inject(self, runner: BatchRunner) -> None:
        impairment = self._impairment(runner)
        impairment.refusals_left, impairment.refusal_text = self.count, self.text


class Delay(_SessionFault):
    """Everything that we send is this late, in wall time. 0 ends it."""

    kind: Literal["delay"]
    ms: Milliseconds

    def inject(self, runner: BatchRunner) -> None:
        self._impairment(runner).delay = self.ms * MILLISECOND


class Silence(_SessionFault):
    """Nothing is sent, not even heartbeats, for this much wall time or until cleared. Then it all comes."""

    kind: Literal["silence"]
    ms: Milliseconds | None = None

    def inject(self, runner: BatchRunner) -> None:
        until = NEVER if self.ms is None else runner.trading_host.gateway.wall + self.ms * MILLISECOND
        self._impairment(runner).silent_until = until


class Garble(_SessionFault):
    """The next messages are damaged on the wire. A resend brings them whole."""

    kind: Literal["garble"]
    count: Count = 1
    damage: Damage = "checksum"
    seed: Annotated[int, Field(ge=-(2**63), le=2**63 - 1)] = 0

    def inject(self, runner: BatchRunner) -> None:
        impairment = self._impairment(runner)
        impairment.garbles_left, impairment.damage, impairment.chance = self.count, self.damage, Random(self.seed)


class SkipNumbers(_SessionFault):
    kind: Literal["skip_sequence"]
    count: Count = 1

    def inject(self, runner: BatchRunner) -> None:
        self._session(runner).next_out += self.count


class SetNumbers(_SessionFault):
    """Lowering the outbound number forgets the messages that could be resent. It can precede the first Logon."""

    kind: Literal["set_sequence"]
    next_in: SequenceNumber | None = None
    next_out: SequenceNumber | None = None

    def inject(self, runner: BatchRunner) -> None:
        if self.next_in is None and self.next_out is None:
            raise CommandError("give next_in, next_out or both")
        gateway = runner.trading_host.gateway
        if self.participant not in gateway.sessions:
            if problem := newcomer_problem(gateway, self.participant):
                raise NotFoundError(problem)
            gateway.add_session(self.participant)
        session = self._session(runner)
        if self.next_out is not None and self.next_out < session.next_out:
            session.forget_history()
        session.next_in, session.next_out = self.next_in or session.next_in, self.next_out or session.next_out


class Repeat(_SessionFault):
    """An application message comes again with PossDupFlag: the one with this number, or the last."""

    kind: Literal["repeat"]
    number: SequenceNumber | None = None
    new_number: bool = Field(False, description="Under the next MsgSeqNum, with PossResend instead of PossDupFlag.")

    def inject(self, runner: BatchRunner) -> None:
        session, connection = self._session(runner), self._connection(runner)
        number = self.number or next(reversed(session.history), 0)
        if number not in session.history:
            raise NotFoundError(f"{self.participant} has no such application message to repeat")
        if self.new_number:
            session.send_again(number)
        else:
            connection.outbox += session.resend(number, number)


class SendTestRequest(_SessionFault):
    """No timer waits for the answer."""

    kind: Literal["test_request"]
    id: Text = "on-demand"

    def inject(self, runner: BatchRunner) -> None:
        self._connection(runner)
        self._session(runner).send_admin("1", {112: self.id})


class SendResendRequest(_SessionFault):
    """The number that we expect stays, so what comes again is ignored as a duplicate."""

    kind: Literal["resend_request"]
    begin: SequenceNumber = 1
    end: Annotated[int, Field(ge=0, le=2_000_000_000, description="0 is all that follow.")] = 0

    def inject(self, runner: BatchRunner) -> None:
        self._connection(runner)
        self._session(runner).send_admin("2", {7: self.begin, 16: self.end})


FixFault = (
    Disconnect
    | ForceLogout
    | RefuseLogons
    | Delay
    | Silence
    | Garble
    | SkipNumbers
    | SetNumbers
    | Repeat
    | SendTestRequest
    | SendResendRequest
)
