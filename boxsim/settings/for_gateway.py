"""The settings as the gateway takes them."""

import dataclasses
import ssl
from pathlib import Path

import structlog

from boxsim.settings.model import Settings
from boxsim.user_input.errors import UserError
from boxsim_gateway.session.config import Counterparty, GatewayConfig

log = structlog.get_logger()


def gateway_config(settings: Settings) -> GatewayConfig:
    for each in settings.participants:
        if each.password is not None and not each.password.get_secret_value():
            log.warning("participants[].password is empty, so anybody can log on as this CompID", comp_id=each.comp_id)
    same_names = {field.name for field in dataclasses.fields(GatewayConfig)}
    return GatewayConfig(
        counterparties=tuple(
            Counterparty(
                each.comp_id,
                each.firm or each.comp_id,
                each.role,
                each.password.get_secret_value() if each.password else None,
                each.dialect,
            )
            for each in settings.participants
        ),
        ignores_unknown_tags=settings.fix.unknown_tags == "ignore",
        ignores_unsupported_instructions=settings.fix.unsupported_instructions == "ignore",
        **settings.fix.model_dump(include=same_names),
    )


def tls_context(settings: Settings) -> ssl.SSLContext | None:
    certificate, key = settings.fix.tls_certificate, settings.fix.tls_key
    if certificate is None:
        return None
    for name, path in (("tls_certificate", certificate), ("tls_key", key)):
        if path is not None and not Path(path).is_file():
            raise UserError(f"fix.{name}: there is no file {Path(path).absolute()}")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        # Without a password given here, OpenSSL would ask for one on the terminal.
        context.load_cert_chain(certificate, key, password=b"")
    except OSError as error:
        problem = error.reason if isinstance(error, ssl.SSLError) else error.strerror
        raise UserError(
            "fix.tls_certificate and fix.tls_key must be a certificate and its own private key, in PEM and with no "
            f"passphrase ({(problem or 'they cannot be read').replace('_', ' ').lower()})"
        ) from None
    return context
