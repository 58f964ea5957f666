"""The section about the control API."""

from pydantic import Field

from boxsim.settings.base import Port, Section


class Http(Section):
    host: str = Field("127.0.0.1", min_length=1, description="The address to listen on.")
    port: Port = Field(9880, description="0 takes any free port.")
