"""The section about the MQTT mirror."""

from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator

from boxsim.settings.base import Section


class Mqtt(Section):
    url: SecretStr | None = Field(
        None, description="`mqtt://[user:password@]host[:port]`, or `mqtts://`. Unset: no mirror."
    )
    prefix: str = Field("boxsim", pattern=r"^[A-Za-z0-9_.-]+(/[A-Za-z0-9_.-]+)*$", description="Begins every topic.")

    @field_validator("url")
    @classmethod
    def _is_broker_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None or not url.get_secret_value():
            return None
        try:
            parts = urlsplit(url.get_secret_value())
            is_valid = parts.scheme in ("mqtt", "mqtts") and parts.hostname and parts.port != 0
            (parts.hostname or "").encode("idna")  # as a look-up will, which refuses an empty or long label
        except ValueError:
            is_valid = False
        if not is_valid:
            raise ValueError("should be like mqtt://127.0.0.1:1883")
        return url
