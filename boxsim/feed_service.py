"""Connects the feed to the network."""

import asyncio
from contextlib import AsyncExitStack

import structlog

from boxsim.errors import UserError
from boxsim.runtime import Runtime
from boxsim_feed.multicast import MulticastSender

log = structlog.get_logger()


async def start(runtime: Runtime, stack: AsyncExitStack) -> None:
    feed, mqtt = runtime.venue.settings.feed, runtime.venue.settings.mqtt
    try:
        sender = MulticastSender(str(feed.group), feed.port, str(feed.interface), feed.ttl, _log_send_error)
    except OSError as error:
        raise UserError(f"feed.interface: cannot send from {feed.interface}: {error.strerror}") from None
    stack.callback(sender.close)
    runtime.outlets.append(sender)
    runtime.addresses["feed"] = feed.model_dump(mode="json", include={"group", "interface", "port", "lines"})

    if mqtt.url is not None:
        from boxsim_feed.mqtt import MqttMirror  # slow to import, and most runs have no broker

        mirror = MqttMirror(mqtt.url.get_secret_value(), mqtt.prefix, _log_mirror_state)
        runtime.outlets.append(mirror)
        stack.callback(asyncio.create_task(mirror.run()).cancel)


def _log_send_error(error: OSError) -> None:
    log.error("cannot send the feed", reason=str(error))


def _log_mirror_state(event: str, reason: str) -> None:
    if reason:
        log.warning(event, reason=reason)
    else:
        log.info(event)
