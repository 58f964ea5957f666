"""boxsim explain"""

import json
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import click

from boxsim.cli import options
from boxsim.console import timeline
from boxsim.settings.http import Http
from boxsim.settings.loading import load
from boxsim.user_input.errors import UserError

_TIMEOUT_S = 10
_MOST_ORDERS = 20


@click.command("explain")
@click.argument("cl_ord_id", metavar="[CLORDID]", required=False)
@click.option("--participant", "-p", metavar="COMPID", help="Only this participant's order.")
@click.option("--order-id", type=click.IntRange(min=1), help="Find the order by its OrderID (37) instead.")
@click.option("--url", metavar="URL", help="The control API. By default the settings say where it is.")
@options.config
def command(
    cl_ord_id: str | None, participant: str | None, order_id: int | None, url: str | None, config: Path | None
) -> None:
    """Print what happened to an order on a running exchange, and under which rules."""
    if (cl_ord_id is None) == (order_id is None):
        raise click.UsageError("give either a ClOrdID or --order-id")
    http = load(config).http
    if order_id is not None:
        orders = [_get(http, url, f"orders/{order_id}")]
    else:
        owner = {"participant": participant, "strict": "true"} if participant else {}
        query = {"cl_ord_id": cl_ord_id, "limit": _MOST_ORDERS, **owner}
        orders = _get(http, url, f"orders?{urlencode(query, errors='replace')}")
    if not orders:
        raise UserError(
            f"no order {f'of {participant} ' if participant else ''}has had the ClOrdID {cl_ord_id!r}. A message that "
            "got a Reject (35=3 or 35=j) never became an order; the console's Connections view shows those"
        )
    click.echo("\n\n".join(map(timeline.render, orders)))
    if len(orders) == _MOST_ORDERS:
        click.echo(f"These are the latest {_MOST_ORDERS} orders with that ClOrdID.", err=True)


def _get(http: Http, url: str | None, path: str) -> Any:
    base = (url or options.url_of(http)).rstrip("/").removesuffix("/api")
    base = base if base.startswith(("http://", "https://")) else f"http://{base}"
    try:
        request = Request(f"{base}/api/{path}")
        if http.token:
            request.add_unredirected_header("Authorization", f"Bearer {http.token.get_secret_value()}")
        # A proxy from the environment would get the token, and cannot reach a local exchange.
        with build_opener(ProxyHandler({})).open(request, timeout=_TIMEOUT_S) as answer:
            return json.load(answer)
    except HTTPError as error:
        if error.code == 401:
            raise UserError(f"{base} needs its token: set http.token or BOXSIM_HTTP__TOKEN to it") from None
        raise UserError(_detail(error) or f"{base} answered {error.code} {error.reason}") from None
    except OSError as error:
        cause = getattr(error, "reason", error)
        raise UserError(f"no exchange answers at {base} ({cause}); start one, or give --url or --config") from None
    except (HTTPException, ValueError):
        raise UserError(f"{base} is not boxsim's control API, whose port is http.port") from None


def _detail(error: HTTPError) -> str:
    try:
        return str(json.load(error)["detail"])
    except (ValueError, KeyError, TypeError):
        return ""
