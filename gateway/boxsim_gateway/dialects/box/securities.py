"""BOX's SecurityDefinitionRequest, which defines a strategy or lists every instrument."""

from hashlib import blake2b
from math import gcd
from typing import Final

from msgspec.structs import replace

from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import AskSeriesList
from boxsim_engine.commands.strategies import AskStrategyList, DefineStrategy
from boxsim_engine.events.orders import SeriesList
from boxsim_engine.events.strategies import StrategyDefined, StrategyList, StrategyListed, StrategyRefused
from boxsim_gateway.dialects.box import codes
from boxsim_gateway.dialects.box.codes import CodedError
from boxsim_gateway.dialects.box.orders import read_legs
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.echo import note_and_text, with_note
from boxsim_gateway.dialects.refusals import UNKNOWN_SECURITY, BusinessError
from boxsim_gateway.dialects.securities import AS_ASKED, REVISED, strategy_fields
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields

_REDUCED: Final = "reduced"  # the note on a request whose ratios were not in lowest terms


def definition_request(dialect: Dialect, session: Session, fields: Fields) -> Command:
    request_id = fields.get(320, "")
    if fields[321] == "2":
        dialect.host.submit(AskSeriesList(session.comp_id, request_id))
        return AskStrategyList(session.comp_id, request_id)
    try:
        legs = read_legs(dialect, {167: "", **fields})
    except CodedError as error:
        raise BusinessError(UNKNOWN_SECURITY, codes.reject_text(str(error), "other")) from None
    factor = gcd(*[leg.ratio for leg in legs])
    if factor > 1:
        legs = tuple([replace(leg, ratio=leg.ratio // factor) for leg in legs])
    return DefineStrategy(session.comp_id, with_note(_REDUCED if factor > 1 else "", request_id), legs)


def report_definition(dialect: Dialect, session: Session, event: StrategyDefined) -> None:
    note, request_id = note_and_text(event.request_id)
    _report_strategy(dialect, session, request_id, REVISED if note or event.is_revised else AS_ASKED, event.keys)


def report_refusal(dialect: Dialect, session: Session, event: StrategyRefused) -> None:
    number = session.request and int(session.request[34])
    reference, text = note_and_text(event.request_id)[1], codes.reject_text(event.text, "bad_legs")
    session.answer("j", {45: number, 372: "c", 379: reference, 380: UNKNOWN_SECURITY, 58: text})


def report_series(dialect: Dialect, session: Session, event: SeriesList) -> None:
    for series in event.series:
        _report(session, event.request_id, AS_ASKED, series.symbol, dialect.instrument(series.symbol))


def report_strategies(dialect: Dialect, session: Session, event: StrategyList) -> None:
    for keys in event.strategies:
        _report_strategy(dialect, session, event.request_id, AS_ASKED, keys)


def _report_strategy(dialect: Dialect, session: Session, request_id: str, response: int, keys: StrategyListed) -> None:
    _report(session, request_id, response, keys.symbol, {**strategy_fields(dialect, keys), 55: keys.symbol})


def _report(session: Session, request_id: str, response_type: int, symbol: str, instrument: Fields) -> None:
    """The twelve characters of SecurityID come from the symbol alone, so they are the same in every run."""
    security_id = blake2b(symbol.encode(), digest_size=6).hexdigest().upper()
    head = {320: request_id, 322: f"{request_id}-{security_id}".lstrip("-"), 323: response_type}
    session.answer("d", {**instrument, **head, 48: security_id, 22: 8})
