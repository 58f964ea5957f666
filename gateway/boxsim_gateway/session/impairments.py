"""Misbehaviour on demand towards one CompID: late, absent or garbled output, and refused logons."""

from collections import deque
from random import Random
from typing import Literal

from boxsim_engine.terms.vocabulary import NEVER

Damage = Literal["checksum", "length", "byte"]


class Impairment:
    """Times are the wall clock's, since they are about the connection and not the market."""

    def __init__(self) -> None:
        self.delay = 0
        self.silent_until = 0
        self.garbles_left = 0
        self.damage: Damage = "checksum"
        self.chance = Random(0)
        self.unreachable_until = 0  # in market time, like the other Triggering Events
        self.refusals_left = 0
        self.refusal_text = ""

    def logon_refusal(self, market_time: int) -> str:
        if market_time < self.unreachable_until:
            return "the connection is cut on demand"
        self.refusals_left -= 1
        return self.refusal_text if self.refusals_left >= 0 else ""

    def garble(self, wire: bytes) -> bytes:
        if self.garbles_left <= 0:
            return wire
        self.garbles_left -= 1
        if self.damage == "checksum":
            return wire[:-4] + b"%03d\x01" % ((int(wire[-4:-1]) + 1) % 256)
        begin, length, rest = wire.split(b"\x01", 2)
        if self.damage == "length":
            return b"%b\x019=%d\x01%b" % (begin, int(length[2:]) - 1, rest)
        at = len(wire) - len(rest) + self.chance.randrange(len(rest) - 8)
        return wire[:at] + (b"?" if wire[at : at + 1] != b"?" else b"!") + wire[at + 1 :]


class HeldOutput:
    """One connection's messages that an impairment keeps back, in order."""

    def __init__(self) -> None:
        self.waiting: deque[tuple[int, bytes]] = deque()
        self.size = 0

    def pass_on(self, messages: list[bytes], impairment: Impairment | None, wall: int, is_last: bool) -> list[bytes]:
        """Take new messages and give those whose time has come. A closing connection is not kept waiting."""
        for wire in messages:
            self.size += len(wire)
            self.waiting.append((wall, wire) if impairment is None else (wall, impairment.garble(wire)))
        if impairment is not None and wall < impairment.silent_until:
            return []
        made_by = NEVER if impairment is None or is_last else wall - impairment.delay
        due = []
        while self.waiting and self.waiting[0][0] <= made_by:
            due.append(self.waiting.popleft()[1])
        self.size = self.size - sum(map(len, due)) if self.waiting else 0
        return due
