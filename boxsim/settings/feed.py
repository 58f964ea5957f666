"""The section about the HSVF feed."""

import re
from ipaddress import IPv4Address
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from boxsim.settings.base import Port, Section
from boxsim_feed.publishing.lines import DEFAULT_GROUP, DEFAULT_PORT, DEFAULT_RETRANSMIT_PORT, LINE_NAMES

_LAST_PORT = 65536 - len(LINE_NAMES)


def host_and_port(text: str, last_port: int = _LAST_PORT) -> tuple[str, int]:
    found = re.fullmatch(r"([A-Za-z0-9_.-]+):([0-9]{1,5})", text)
    if found is None or not 1 <= int(found[2]) <= last_port:
        raise ValueError(f"should be an IPv4 address or a name, a colon, and a port from 1 to {last_port}")
    return found[1], int(found[2])


def _is_target(text: str) -> str:
    host_and_port(text)
    return text


class Feed(Section):
    group: IPv4Address = Field(IPv4Address(DEFAULT_GROUP), description="The multicast group.")
    interface: IPv4Address = Field(IPv4Address("127.0.0.1"), description="The address of the interface to send on.")
    ttl: int = Field(0, ge=0, le=255, description="0 keeps the feed on this machine.")
    port: int = Field(
        DEFAULT_PORT, ge=1, le=_LAST_PORT, description="Top of book. Depth is on the next, auctions on the third."
    )
    lines: list[Literal["top", "depth", "auction"]] = Field(
        ["top", "depth", "auction"], description="The lines to send."
    )
    b_group: IPv4Address | None = Field(None, description="The group of feed B, if not `group`. Setting it turns B on.")
    b_port: int | None = Field(
        None, ge=1, le=_LAST_PORT, description="The first port of feed B, if not `port`. Setting it turns B on."
    )
    multicast: bool = Field(True, description="False sends to the `unicast` targets only.")
    unicast: list[Annotated[str, AfterValidator(_is_target)]] = Field(
        [], max_length=64, description="Each `host:port` also gets feed A, on that port and the next two."
    )
    retransmit_host: str = Field("127.0.0.1", min_length=1, description="The address of the retransmission service.")
    retransmit_port: Port = Field(
        DEFAULT_RETRANSMIT_PORT, description="The TCP retransmission service. 0 takes any free port."
    )
    retransmit_password: SecretStr | None = Field(None, description="Unset: any login is accepted.")
    retransmit_history: int = Field(200_000, ge=1, description="Messages per line that can be retransmitted.")
    retransmit_max_connections: int = Field(64, ge=1, description="Retransmission clients, logged in or not.")
    retransmit_login_timeout_s: float = Field(10, gt=0, le=86_400, description="The time to send `LI`.")
    retransmit_stall_timeout_s: float = Field(
        30, gt=0, le=86_400, description="A client that stops reading a replay for this long is disconnected."
    )

    @property
    def b(self) -> tuple[str, int] | None:
        """The group and first port of feed B, if it is on."""
        is_on = self.b_group is not None or self.b_port is not None
        return (str(self.b_group or self.group), self.b_port or self.port) if is_on else None

    @property
    def password(self) -> str:
        return self.retransmit_password.get_secret_value() if self.retransmit_password else ""

    @field_validator("group", "b_group")
    @classmethod
    def _is_multicast(cls, group: IPv4Address | None) -> IPv4Address | None:
        if group is not None and not group.is_multicast:
            raise ValueError("should be a multicast address, from 224.0.0.0 to 239.255.255.255")
        return group

    @field_validator("retransmit_password")
    @classmethod
    def _fits_a_login(cls, password: SecretStr | None) -> SecretStr | None:
        if password is not None and not re.fullmatch(r"[!-~]{0,16}", password.get_secret_value()):
            raise ValueError("should be at most 16 ASCII characters, with no spaces")
        return password

    @model_validator(mode="after")
    def _has_room_for_b(self) -> Self:
        if self.b is not None and not self.multicast:
            raise ValueError("feed B is multicast, so b_group and b_port need multicast = true")
        if self.b is not None and self.b[0] == str(self.group) and abs(self.b[1] - self.port) < len(LINE_NAMES):
            raise ValueError("feed B needs another b_group, or a b_port at least 3 away from port")
        return self
