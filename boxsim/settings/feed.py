"""The section about the HSVF feed."""

from ipaddress import IPv4Address
from typing import Literal

from pydantic import Field, field_validator

from boxsim.settings.base import Port, Section
from boxsim_feed.lines import DEFAULT_GROUP, DEFAULT_PORT


class Feed(Section):
    group: IPv4Address = Field(IPv4Address(DEFAULT_GROUP), description="The multicast group.")
    interface: IPv4Address = Field(IPv4Address("127.0.0.1"), description="The address of the interface to send on.")
    ttl: int = Field(0, ge=0, le=255, description="0 keeps the feed on this machine.")
    port: int = Field(
        DEFAULT_PORT, ge=1, le=65533, description="Top of book. Depth is on the next, auctions on the third."
    )
    lines: list[Literal["top", "depth", "auction"]] = Field(
        ["top", "depth", "auction"], description="The lines to send."
    )
    retransmit_port: Port = Field(21410, description="The TCP retransmission service. 0 takes any free port.")

    @field_validator("group")
    @classmethod
    def _is_multicast(cls, group: IPv4Address) -> IPv4Address:
        if not group.is_multicast:
            raise ValueError("should be a multicast address, from 224.0.0.0 to 239.255.255.255")
        return group
