"""Faults in the feed's datagrams. The retransmission service, MQTT and the WebSocket are not affected."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from boxsim.api.common import Body
from boxsim.batches.runner import BatchRunner
from boxsim_engine.commands import CommandError
from boxsim_feed.publishing.faults import Choice
from boxsim_feed.publishing.multicast import Sender

_Wait = Annotated[int, Field(ge=0, le=3_600_000)]


class _DatagramFault(Body):
    """It replaces an earlier fault of the same kind on the same feed and line."""

    _default_count: ClassVar[int | None] = 1

    feed: Literal["A", "B", "both"] = "A"
    line: Literal["top", "depth", "auction"] | None = Field(None, description="Null: every line.")
    count: int | None = Field(
        None,
        ge=0,
        description="Datagrams to hit on each line; 0 ends the fault. "
        "Null: one, but no limit for a delay or with a probability.",
    )
    probability: float | None = Field(None, ge=0, le=1, description="That a datagram is hit. Null: 1.")
    seed: int = 0

    def _set(self, runner: BatchRunner, kind: str, ms: int = 0) -> None:
        sender, lines = runner.outlet(Sender), runner.trading_host.publisher.lines
        if self.feed == "B" and "B" not in sender.feeds:
            raise CommandError("feed B is off; the setting feed.b_port or feed.b_group turns it on")
        if self.line is not None and self.line not in lines:
            raise CommandError(f"the {self.line} line is not in the setting feed.lines")
        count = self._default_count if self.count is None and self.probability is None else self.count
        probability = 1 if self.probability is None else self.probability
        for feed in sender.feeds if self.feed == "both" else [self.feed]:
            for line in [self.line] if self.line else lines:
                # The feed is no part of the seed, so that one seed hits the same datagrams on A and B.
                choice = Choice(count, probability, f"{self.seed} {kind} {line}")
                sender.faulty_path(feed, line).set(kind, choice, ms / 1000)


class FeedDrop(_DatagramFault):
    """The datagram is not sent. Its messages can still be retransmitted."""

    kind: Literal["feed_drop"]

    def inject(self, runner: BatchRunner) -> None:
        self._set(runner, "drop")


class FeedDuplicate(_DatagramFault):
    """The datagram is sent twice."""

    kind: Literal["feed_duplicate"]

    def inject(self, runner: BatchRunner) -> None:
        self._set(runner, "duplicate")


class FeedReorder(_DatagramFault):
    """The datagram is sent after the next on its line, or after `ms` of wall time if none comes."""

    kind: Literal["feed_reorder"]
    ms: _Wait = 1000

    def inject(self, runner: BatchRunner) -> None:
        self._set(runner, "reorder", self.ms)


class FeedDelay(_DatagramFault):
    """The datagram is this late, in wall time. 0 ends it."""

    _default_count = None

    kind: Literal["feed_delay"]
    ms: _Wait

    def inject(self, runner: BatchRunner) -> None:
        self._set(runner, "delay", self.ms)


FeedFault = FeedDrop | FeedDuplicate | FeedReorder | FeedDelay


def clear_feed_faults(runner: BatchRunner) -> None:
    """Datagrams that were held back go out at once."""
    runner.outlet(Sender).clear_faults()
