"""boxsim feed"""

import asyncio
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import msgspec

from boxsim.cli import options
from boxsim.errors import UserError
from boxsim.settings.feed import Feed
from boxsim.settings.loading import load
from boxsim_feed import Subscriber, to_json
from boxsim_feed.lines import LINE_NAMES
from boxsim_feed.messages import Message


@click.command("feed")
@options.config
@click.option("--line", "lines", type=click.Choice(LINE_NAMES), multiple=True, help="Only this line. May be repeated.")
@click.option("--json", "as_json", is_flag=True, help="One JSON object for each message, timestamps included.")
def command(config: Path | None, lines: tuple[str, ...], as_json: bool) -> None:
    """Print the live feed."""
    feed = load(config).feed
    with suppress(KeyboardInterrupt):
        asyncio.run(_print_feed(feed, lines or tuple(feed.lines), as_json))


async def _print_feed(feed: Feed, lines: tuple[str, ...], as_json: bool) -> None:
    where = f"{feed.group}:{feed.port} on {feed.interface}"
    try:
        async with Subscriber(
            group=str(feed.group), port=feed.port, interface=str(feed.interface), lines=lines
        ) as live:
            click.echo(f"listening to {where}", err=True)
            async for line, message in live:
                if as_json:
                    click.echo(to_json(line, message))
                elif message.kind != "timestamp":
                    click.echo(readable(line, message))
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UserError(f"cannot listen to {where}: {error.strerror}") from None


def readable(line: str, message: Message) -> str:
    fields = msgspec.to_builtins(message)
    head = f"{line:<7} {fields.pop('sequence'):>9} {message.type:<2} {message.kind:<8} {fields.pop('symbol', '')}"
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
