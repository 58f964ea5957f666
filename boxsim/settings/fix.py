"""The section about the FIX port."""

import os
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from boxsim.settings.base import Port, Section
from boxsim_gateway.session.config import COMP_ID, GatewayConfig


class Fix(Section):
    host: str = Field("127.0.0.1", min_length=1, description="The address to listen on.")
    port: Port = Field(9878, description="0 takes any free port.")
    comp_id: str = Field("BOX", pattern=f"^{COMP_ID}$", description="The exchange's CompID.")
    allow_unlisted: bool = Field(True, description="An unknown SenderCompID logs on as an order flow provider.")
    reset_on_logon: bool = Field(False, description="Both sequence numbers start again at every Logon.")
    unknown_tags: Literal["reject", "ignore"] = Field("reject", description="For a tag that a message does not have.")
    unsupported_instructions: Literal["reject", "ignore"] = Field(
        "reject", description="For a field that would change how an order trades and that we do not carry out."
    )
    tls_certificate: str | None = Field(
        None, min_length=1, description="A PEM file, relative to the settings file. With it the port takes only TLS."
    )
    tls_key: str | None = Field(
        None, min_length=1, description="A PEM file with the private key, unless the certificate's file has it."
    )
    max_field_bytes: int = Field(GatewayConfig.max_field_bytes, ge=64, description="The longest value of a field.")
    max_message_bytes: int = Field(GatewayConfig.max_message_bytes, ge=512, description="The largest BodyLength.")
    max_connections: int = Field(GatewayConfig.max_connections, ge=1, description="Open sockets, logged on or not.")
    max_sessions: int = Field(GatewayConfig.max_sessions, ge=1, description="CompIDs that are remembered.")
    max_unsent_bytes: int = Field(
        GatewayConfig.max_unsent_bytes, ge=65_536, description="A client that falls this far behind is disconnected."
    )
    logon_timeout_s: float = Field(GatewayConfig.logon_timeout_s, gt=0, description="The time to send a Logon.")
    busy_poll_us: int = Field(
        200, ge=0, le=1_000_000, description="After a FIX message, poll this long for the next before sleeping."
    )
    resend_history: int = Field(
        GatewayConfig.resend_history, ge=1, description="Messages per session that can be resent."
    )

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.tls_key is not None and self.tls_certificate is None:
            raise ValueError("tls_key needs tls_certificate")
        return self


def anchor_tls_files(values: dict[str, Any], folder: Path) -> None:
    """Make the certificate and the key, in settings that are not validated yet, relative to this folder."""
    section = values.get("fix")
    for name in ("tls_certificate", "tls_key"):
        if isinstance(section, dict) and isinstance(path := section.get(name), str) and path:
            section[name] = str(folder.absolute() / os.path.expanduser(path))
