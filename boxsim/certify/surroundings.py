"""The settings of the exchange that a client is examined on."""

import ssl
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from boxsim.settings.loading import read_toml, validate
from boxsim.settings.market import DEFAULT_CLASSES
from boxsim.testing.process import merged, settings_for_test
from boxsim.user_input.errors import UserError


def surroundings(config: Path | None) -> tuple[dict[str, Any], ssl.SSLContext | None]:
    """Unless a profile says otherwise, any series trades at any price, on a clock that stands at the present.

    With TLS, the exam itself ends it, since it has to read the messages.
    """
    profile = {} if config is None else read_toml(config)
    validate(profile, str(config))
    clock = profile.get("clock", {})
    if clock.get("mode", "manual") != "manual" or clock.get("schedule", "always_open") != "always_open":
        raise UserError(f"{config}: the exam sets clock.mode and clock.schedule itself; leave them out")
    defaults: dict[str, Any] = {
        "clock": {"start": clock.get("start") or datetime.now(UTC).isoformat(timespec="seconds")},
        "listing": {"on_demand": profile.get("listing", {}).get("on_demand", True)},
    }
    if not {"classes", "listing"} & profile.keys():
        classes = (each.model_dump(mode="json", exclude_unset=True) for each in DEFAULT_CLASSES)
        defaults["classes"] = [each | {"ticks": "penny_all"} for each in classes]
    settings = merged(settings_for_test(config, defaults), {"fix": {"host": "127.0.0.1"}})
    certificate, key = settings["fix"].pop("tls_certificate", None), settings["fix"].pop("tls_key", None)
    if not certificate:
        return settings, None
    try:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise UserError(f"{config}: fix.tls_certificate or fix.tls_key cannot be used: {error}") from None
    return settings, tls
