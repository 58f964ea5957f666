"""What each step does. Preparing one checks it, so that a mistake is found before anything runs."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Final, NamedTuple

from boxsim.scenario.arguments import Seconds, bind, has_reference, parameters, typed, unknown
from boxsim.testing import Exchange, FixClient, FixMessages
from boxsim.testing.control import Control
from boxsim.testing.faults import Faults
from boxsim.testing.feed import feed_pattern
from boxsim.testing.fix_message import code_of, fix_pattern, pairs_of

Action = Callable[[Exchange], Any]


class Call(NamedTuple):
    name: str
    given: Any  # text, a list or a mapping
    series: str  # for a step that needs one and names none
    is_final: bool  # references have been replaced by their values
    folder: Path = Path()  # of the scenario's file

    def mapping(self, first: str = "") -> dict[str, Any]:
        """A lone value is that of the first key."""
        if isinstance(self.given, Mapping):
            return dict(self.given)
        if self.given and not (first and isinstance(self.given, str)):
            raise ValueError(f"{self.name} takes keys and values, like {{key: value}}")
        return {first: self.given} if self.given else {}

    def known(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        return {key: "" if not self.is_final and has_reference(value) else value for key, value in fields.items()}


def prepare(call: Call) -> Action:
    """Raises ValueError for a step that makes no sense."""
    if call.name not in STEPS:
        raise unknown(call.name, "a step", STEPS)
    return STEPS[call.name](call)


def _take(fields: dict[str, Any], name: str) -> str:
    value = fields.pop(next((key for key in fields if key.lower() == name), name), "")
    if not isinstance(value, str):
        raise ValueError(f"{name} should be one value")
    return value


def _need(call: Call, fields: dict[str, Any], name: str) -> str:
    if value := _take(fields, name):
        return value
    raise ValueError(f"{call.name} needs {name}")


def _arguments(method: Callable[..., Any], call: Call, fields: dict[str, Any]) -> dict[str, Any]:
    if parameters(method).get("series", (str, False))[1] and not {"series", "legs"} & set(map(str.lower, fields)):
        fields["series"] = call.series
    return bind(method, call.name, fields, call.is_final)


def _control(call: Call) -> Action:
    method = getattr(Exchange, call.name)
    fields = call.mapping(next(iter(parameters(method)), ""))
    if call.name == "house_order" and "legs" in fields:
        fields.setdefault("series", None)
    if "strict" in parameters(method) and "strict" not in map(str.lower, fields):
        fields["strict"] = "true"  # a step is not a polling loop, so a name that never existed is a slip
    return partial(method, **_arguments(method, call, fields))


def _add_listings(call: Call) -> Action:
    fields = call.mapping() if isinstance(call.given, Mapping) else {"series": call.given}
    listed = {
        key: [value] if key.lower() == "series" and value and isinstance(value, str) else value
        for key, value in fields.items()
    }
    return partial(Exchange.add_listings, **bind(Exchange.add_listings, call.name, listed, call.is_final))


def _set_away_quotes(call: Call) -> Action:
    given = call.given
    if isinstance(given, Mapping) and [key.lower() for key in given] == ["quotes"]:
        (given,) = given.values()
    if not isinstance(given, list):
        raise ValueError(f"{call.name} takes a list, each with the keys of set_away_quote")
    quotes: Any = [_arguments(Control.set_away_quote, call, call._replace(given=each).mapping()) for each in given]
    return lambda exchange: exchange.set_away_quotes(quotes)


def _play(call: Call) -> Action:
    fields = call.mapping("file")
    file = call.folder / Path(_need(call, fields, "file")).expanduser()
    if not file.exists():
        raise ValueError(f"{file}: no such file; it is named relative to the scenario")
    return partial(Exchange.play, **bind(Exchange.play, call.name, fields | {"file": str(file)}, call.is_final))


def _inject(call: Call) -> Action:
    fields = call.mapping("kind")
    kind = _need(call, fields, "kind").lower()
    if kind not in _routes(Faults):
        raise unknown(kind, "a kind of fault", _routes(Faults))
    arguments = bind(getattr(Faults, kind), kind, fields, call.is_final)
    return lambda exchange: getattr(exchange.faults, kind)(**arguments)


def _client(exchange: Exchange, comp_id: str) -> FixClient:
    if comp_id not in exchange._clients:
        raise ValueError(f"no log_on step has logged {comp_id} on")
    return exchange._clients[comp_id]


def _log_on(call: Call) -> Action:
    each = call.given if isinstance(call.given, list) else [call.given]
    calls = [
        bind(Exchange.log_on, "log_on", call._replace(given=one).mapping("comp_id"), call.is_final) for one in each
    ]
    return lambda exchange: [exchange.log_on(**arguments).comp_id for arguments in calls]


def _client_call(call: Call) -> Action:
    fields, method = call.mapping("from"), getattr(FixClient, call.name)
    comp_id, extra = _need(call, fields, "from"), {}
    if call.name == "order":
        if "legs" in fields:
            if "series" in fields:
                raise ValueError("an order has either a series or legs")
            extra["series"] = typed("legs", parameters(Control.house_order)["legs"][0], fields.pop("legs"))
        if isinstance(fields.get("fields"), Mapping):
            extra["fields"] = _outgoing(call, fields.pop("fields"))
    arguments = _arguments(method, call, fields) | extra
    return lambda exchange: method(_client(exchange, comp_id), **arguments)


def _outgoing(call: Call, fields: Mapping[str, Any]) -> dict[str, Any]:
    kept = {key: None if value == "" else value for key, value in call.known(fields).items()}
    pairs_of(kept)
    return kept


def _send(call: Call) -> Action:
    fields = call.mapping()
    comp_id = _need(call, fields, "from")
    code = code_of(35, _take(fields, "35") or _need(call, fields, "msgtype"))
    body = _outgoing(call, fields)
    return lambda exchange: _client(exchange, comp_id).send(code, body)


def _wait(call: Call, fields: dict[str, Any]) -> dict[str, float]:
    name = "within" if call.name.startswith("expect_no") else "timeout"
    return {name: typed(name, Seconds, value)} if (value := _take(fields, name)) else {}


def _expect(call: Call) -> Action:
    fields = call.mapping()
    receiver, sender, wait = _take(fields, "to"), _take(fields, "from"), _wait(call, fields)
    if bool(receiver) == bool(sender):
        raise ValueError(f"{call.name} needs either `to` or `from`, with a CompID")
    fix_pattern(call.known(fields))

    def messages(exchange: Exchange) -> FixMessages:
        return exchange.sent_by(sender) if sender else exchange._clients.get(receiver) or exchange.sent_to(receiver)

    return lambda exchange: getattr(messages(exchange), call.name)(fields, **wait)


def _expect_feed(call: Call) -> Action:
    fields = {key.lower(): value for key, value in call.mapping("kind").items()}
    kind, line, wait = _need(call, fields, "kind"), _take(fields, "line").lower() or None, _wait(call, fields)
    feed_pattern(kind, fields)
    method = call.name.removesuffix("_feed")
    return lambda exchange: getattr(exchange.feed, method)(kind, line=line, **wait, **fields)


def _routes(owner: type) -> list[str]:
    return [name for name, method in vars(owner).items() if hasattr(method, "route")]


STEPS: Final[dict[str, Callable[[Call], Action]]] = {
    "log_on": _log_on,
    **dict.fromkeys(("order", "cancel", "replace", "quote", "log_out", "disconnect"), _client_call),
    "send": _send,
    **dict.fromkeys(("expect", "expect_next", "expect_no"), _expect),
    **dict.fromkeys(("expect_feed", "expect_no_feed"), _expect_feed),
    "inject": _inject,
    **dict.fromkeys(("wait_for_logon", "wait_for_order", "restart", *_routes(Control)), _control),
    "add_listings": _add_listings,
    "set_away_quotes": _set_away_quotes,
    "play": _play,
}
