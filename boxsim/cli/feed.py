"""boxsim feed"""

import asyncio
import re
from collections.abc import Callable
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import click
import msgspec

from boxsim.cli import options
from boxsim.settings.feed import Feed, host_and_port
from boxsim.settings.loading import load
from boxsim.user_input.errors import UserError
from boxsim_engine.terms.series import canonical_symbol, parse_symbol
from boxsim_feed import Gap, Restarted, Subscriber, to_json
from boxsim_feed.messages import Message
from boxsim_feed.publishing.lines import LINE_NAMES
from boxsim_feed.receiving.subscriber import Since, reachable
from boxsim_feed.wire.codec import MULTICAST_TYPES, root_of

_KINDS = sorted({each.kind for each in MULTICAST_TYPES.values()})
Address = tuple[str, int]


def _address(context: click.Context, parameter: click.Parameter, text: str | None) -> Address | None:
    try:
        return None if text is None else host_and_port(text, *([65535] if parameter.name == "retransmit" else []))
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _patterns(context: click.Context, parameter: click.Parameter, names: tuple[str, ...]) -> tuple[str, ...]:
    """A name that no message can have would leave the screen empty for no reason that the user could see."""
    patterns = tuple(canonical_symbol(each).replace(" ", "") for each in names)
    for each in patterns:
        if not (parse_symbol(each) or re.fullmatch(r"[^_]{1,6}(_[0-9]+)?|.*[*?[].*", each)):
            raise click.BadParameter(f"{each} is no series like XYZ301220C00050000, strategy like XYZ_1, or class")
    return patterns


@click.command("feed")
@options.config
@click.option(
    "--line",
    "lines",
    type=click.Choice(LINE_NAMES, case_sensitive=False),
    multiple=True,
    help="Only this line. May be repeated.",
)
@click.option(
    "--series",
    multiple=True,
    metavar="SYMBOL",
    callback=_patterns,
    help="Only this series, strategy or class (XYZ), or those that match a pattern (XYZ*C*). May be repeated.",
)
@click.option(
    "--kind",
    "kinds",
    type=click.Choice(_KINDS, case_sensitive=False),
    multiple=True,
    help="Only this kind of message. May be repeated.",
)
@click.option(
    "--since",
    type=click.Choice(["now", "snapshot", "start"], case_sensitive=False),
    default="now",
    show_default=True,
    help="Begin with what happens next, with how things stand, or with message 1.",
)
@click.option("--listen", metavar="ADDRESS:PORT", callback=_address, help="Receive here, as one of feed.unicast.")
@click.option("--retransmit", metavar="HOST:PORT", callback=_address, help="Fill gaps from this service.")
@click.option("--count", type=click.IntRange(min=1), metavar="N", help="Stop after this many messages.")
@click.option("--json", "as_json", is_flag=True, help="One JSON object for each message, timestamps included.")
def command(
    config: Path | None,
    lines: tuple[str, ...],
    series: tuple[str, ...],
    kinds: tuple[str, ...],
    since: Since,
    listen: Address | None,
    retransmit: Address | None,
    count: int | None,
    as_json: bool,
) -> None:
    """Print the live feed."""
    feed = load(config).feed
    if off := set(lines) - set(feed.lines):
        raise UserError(f"--line: the {off.pop()} line is not in the setting feed.lines")
    if retransmit is None and feed.retransmit_port:
        retransmit = (reachable(feed.retransmit_host), feed.retransmit_port)
    if retransmit is None and since != "now":
        raise UserError(f"--since {since} needs --retransmit, because feed.retransmit_port is 0")
    group, port = listen or _source(feed)
    where = f"{group}:{port} on {feed.interface}" if group == str(feed.group) else f"{group}:{port}"
    kinds = kinds or tuple(kind for kind in (*_KINDS, "unknown") if as_json or kind != "timestamp")
    subscriber = Subscriber(
        group=group,
        port=port,
        interface=str(feed.interface),
        lines=lines or feed.lines,
        b=None if listen else feed.b,
        retransmit=retransmit,
        password=feed.password,
        since=since,
    )
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(_print_feed(subscriber, where, _filter(series, kinds), count, as_json))
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UserError(f"cannot listen to {where}: {error.strerror}") from None


def _source(feed: Feed) -> Address:
    return (str(feed.group), feed.port) if feed.multicast or not feed.unicast else host_and_port(feed.unicast[0])


def _filter(patterns: tuple[str, ...], kinds: tuple[str, ...]) -> Callable[[Message], bool]:
    def is_wanted(message: Message) -> bool:
        names = (getattr(message, "symbol", ""), root_of(message))
        return message.kind in kinds and (
            not patterns or any(fnmatchcase(name, pattern) for name in names if name for pattern in patterns)
        )

    return is_wanted


async def _print_feed(
    subscriber: Subscriber, where: str, is_wanted: Callable[[Message], bool], count: int | None, as_json: bool
) -> None:
    async with subscriber:
        click.echo(f"listening to {where}", err=True)
        if subscriber.problem:
            click.echo(f"{subscriber.problem}; gaps stay open until it answers", err=True)
        printed = 0
        async for line, message in subscriber:
            is_notice = isinstance(message, Gap | Restarted)  # no filter hides that messages are lost or void
            if is_notice or is_wanted(message):
                click.echo(to_json(line, message) if as_json else readable(line, message))
                printed += not is_notice
            if printed == count:
                return


def readable(line: str, message: Message) -> str:
    fields = msgspec.to_builtins(message)
    head = f"{line:<7} {fields.pop('sequence'):>9} {message.type:<2} {message.kind:<8} {fields.pop('symbol', '')}"
    if isinstance(message, Restarted):
        return f"{head}the line begins again at 1"
    if isinstance(message, Gap):
        return f"{head}{message.count} messages could not be recovered"
    if message.kind == "quote":
        return f"{head} {_market(fields)} [{fields['status']}]"
    if message.kind == "depth":
        return f"{head} {' | '.join(map(_market, fields['levels']))}"
    if message.kind == "trade":
        return f"{head} {fields['volume']} at {fields['price']} {fields['price_indicator']}".rstrip()
    return f"{head} {' '.join(f'{name}={value}' for name, value in fields.items())}"


def _market(fields: dict[str, Any]) -> str:
    sides = (
        f"{fields[f'{side}_size']} at {fields[side] or 'the opening'}" if fields[f"{side}_size"] else "-"
        for side in ("bid", "ask")
    )
    return " / ".join(sides)
