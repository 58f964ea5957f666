"""The section about the control API."""

import re
from ipaddress import ip_address
from typing import Annotated, Self

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from boxsim.settings.base import Port, Section


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _host_name(name: str) -> str:
    if not re.fullmatch(r"[\w-]+(\.[\w-]+)*", name, re.ASCII):
        raise ValueError("should be a host name without scheme or port, like boxsim.example.com")
    return name.lower()


def _origin(origin: str) -> str:
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-f:]+\])(:\d+)?/?", origin, re.ASCII | re.IGNORECASE):
        raise ValueError("should be a scheme, host and port, like http://localhost:3000")
    return origin.lower().removesuffix("/")


class Http(Section):
    host: str = Field("127.0.0.1", min_length=1, description="The address to listen on.")
    port: Port = Field(9880, description="0 takes any free port.")
    token: SecretStr | None = Field(
        None, description="If set, every call needs `Authorization: Bearer TOKEN`. Required off loopback."
    )
    allow_unauthenticated: bool = Field(
        False, description="Listen off loopback with no token: whoever reaches the port controls the exchange."
    )
    allowed_hosts: list[Annotated[str, AfterValidator(_host_name)]] = Field(
        [], description="Further host names by which the control API is called."
    )
    allowed_origins: list[Annotated[str, AfterValidator(_origin)]] = Field(
        [], description="Web pages, other than the console, that may call it."
    )
    max_body_bytes: int = Field(1 << 20, ge=1024, description="The largest request body.")
    max_connections: int = Field(512, ge=1, description="Open sockets, WebSockets included.")
    max_websockets: int = Field(256, ge=1, description="Open WebSockets, the console's included.")
    request_timeout_s: float = Field(10, gt=0, le=86_400, description="The time to send a whole request.")

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        text = "" if token is None else token.get_secret_value().strip()
        if not re.fullmatch(r"[!-~]*", text):
            raise ValueError("should be printable ASCII with no spaces")
        # docker-compose passes an unset variable as empty, which must not count as a token.
        return SecretStr(text) if text else None

    @model_validator(mode="after")
    def _is_not_open_by_accident(self) -> Self:
        if self.token is None and not self.allow_unauthenticated and not is_loopback(self.host):
            raise ValueError(
                f"the host {self.host} is not a loopback address, so set http.token (BOXSIM_HTTP__TOKEN), "
                "or http.allow_unauthenticated = true to let anyone who reaches the port control the exchange"
            )
        return self
