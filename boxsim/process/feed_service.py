"""Connects the feed to the network."""

import asyncio
import socket
from collections.abc import Iterable
from contextlib import AsyncExitStack
from ipaddress import IPv4Address

import structlog

from boxsim.batches.runner import BatchRunner
from boxsim.process.acceptor import Acceptor
from boxsim.process.listening import address_of, listen
from boxsim.settings.feed import Feed, host_and_port
from boxsim.user_input.errors import UserError
from boxsim_feed.publishing.lines import Batch
from boxsim_feed.publishing.multicast import Sender, Target, multicast_socket, unicast_socket
from boxsim_feed.recovery.history import History
from boxsim_feed.recovery.retransmit_server import Limits, RetransmitServer

log = structlog.get_logger()


async def start(runner: BatchRunner, stack: AsyncExitStack) -> None:
    feed, mqtt = runner.trading_host.settings.feed, runner.trading_host.settings.mqtt
    sender = Sender(_targets(feed, stack), asyncio.get_running_loop().call_later)
    stack.callback(sender.clear_faults)
    history = History(runner.trading_host.publisher.lines, feed.retransmit_history)
    runner.outlets += [sender, history]
    runner.addresses["feed"] = {
        **feed.model_dump(mode="json", include={"group", "interface", "port", "lines", "multicast", "unicast"}),
        "b": feed.b and {"group": feed.b[0], "port": feed.b[1]},
    }

    listener = listen(feed.retransmit_host, feed.retransmit_port, "feed.retransmit_host", "feed.retransmit_port")
    runner.addresses["retransmit"] = address_of(stack.enter_context(listener))
    limits = Limits(feed.retransmit_max_connections, feed.retransmit_login_timeout_s, feed.retransmit_stall_timeout_s)
    server = RetransmitServer(history, limits, feed.password, _log_cut_off)
    stack.push_async_callback(server.close)
    acceptor = Acceptor(listener, server.make_protocol, limits.max_connections, "feed.retransmit_max_connections")
    stack.push_async_callback(acceptor.close)

    if mqtt.url is not None:
        from boxsim_feed.publishing.mqtt import MqttMirror

        mirror = MqttMirror(mqtt.url.get_secret_value(), mqtt.prefix, _log_mirror_state, f"{feed.group}:{feed.port}")
        runner.outlets.append(mirror)
        runner.tasks.start("the MQTT mirror", mirror.run())


def refill(runner: BatchRunner, batches: Iterable[Batch]) -> None:
    """After a restart: what the lines had sent, oldest first. They can retransmit it, and number on from it."""
    history = runner.outlet(History)
    for batch in batches:
        if batch.line in history.lines:
            history.send(batch)
    for name, line in history.lines.items():
        if line.last:
            line.is_resumed = True
            runner.trading_host.publisher.lines[name].last = line.last


def _targets(feed: Feed, stack: AsyncExitStack) -> dict[str, list[Target]]:
    feeds: dict[str, list[Target]] = {"A": []}
    if feed.multicast:
        try:
            sender = stack.enter_context(multicast_socket(str(feed.interface), feed.ttl))
        except OSError as error:
            raise UserError(f"feed.interface: cannot send from {feed.interface}: {error.strerror}") from None
        feeds["A"].append(Target(sender, str(feed.group), feed.port, _log_send_error))
        if feed.b is not None:
            feeds["B"] = [Target(sender, *feed.b, _log_send_error)]
        for (target,) in feeds.values():
            target.connect(lambda: stack.enter_context(multicast_socket(str(feed.interface), feed.ttl)))
    for host, port in map(host_and_port, feed.unicast):
        feeds["A"].append(Target(stack.enter_context(unicast_socket()), _resolve(host), port, _log_send_error))
    return feeds


def _resolve(host: str) -> str:
    try:
        address = socket.gethostbyname(host)
    except (OSError, UnicodeError):
        raise UserError(f"feed.unicast: cannot find an IPv4 address for {host}") from None
    if IPv4Address(address).is_multicast:
        raise UserError(f"feed.unicast: {host} is a multicast group; it belongs in feed.group or feed.b_group")
    return address


def _log_send_error(target: str, error: OSError) -> None:
    log.error("cannot send the feed", to=target, reason=str(error))


def _log_cut_off(reason: str) -> None:
    log.warning("retransmission client disconnected", reason=reason)


def _log_mirror_state(event: str, reason: str) -> None:
    if reason:
        log.warning(event, reason=reason)
    else:
        log.info(event)
