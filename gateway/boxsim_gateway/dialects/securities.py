"""Questions about what is listed, and the definition of a strategy."""

from typing import Final

from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import AskSeriesList
from boxsim_engine.commands.strategies import AskStrategyList, DefineStrategy
from boxsim_engine.events.orders import SeriesList
from boxsim_engine.events.strategies import StrategyDefined, StrategyList, StrategyListed, StrategyRefused
from boxsim_engine.terms.series import Series, canonical_symbol, parse_symbol
from boxsim_gateway.dialects import legs
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.echo import note_and_text, with_note
from boxsim_gateway.dialects.instruments import NO_SYMBOL, fits, names_series, root_and_pattern
from boxsim_gateway.dialects.refusals import OTHER, UNKNOWN_SECURITY, BusinessError, TermsError, reason
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label

SERIES_PER_MESSAGE: Final = 100

# SecurityResponseType
AS_ASKED: Final = 1
REVISED: Final = 2
LIST: Final = 4
REFUSED: Final = 5
NO_MATCH: Final = 6


def definition_request(dialect: Dialect, session: Session, fields: Fields) -> Command:
    """A request with legs defines a strategy, and any other asks for a list."""
    if fields[321] == "2":
        raise BusinessError(OTHER, f"{label(321)} 2 is not supported: every security is OPT or MLEG; 3 lists them")
    has_legs = fields.get(146) or fields.get(555)
    if (fields[321] == "1" and (has_legs or not names_series(fields))) or (fields[321] == "0" and has_legs):
        try:
            named = legs.read_legs(dialect, fields) if 555 in fields else legs.read_related(dialect, fields)
        except TermsError as error:
            return DefineStrategy(session.comp_id, fields[320], (), str(error))
        return DefineStrategy(session.comp_id, fields[320], named)
    return list_request(dialect, session, fields, answer_type="d")


def list_request(dialect: Dialect, session: Session, fields: Fields, answer_type: str) -> Command:
    if fields.get(263, "0") != "0":
        raise BusinessError(OTHER, f"{label(263)} must be 0: the feed tells of new listings")
    is_for_strategies = fields.get(167) == "MLEG"
    name, pattern = (_name(fields.get(48) or fields.get(55, "")), "") if is_for_strategies else scope(fields)
    noted_id = with_note(answer_type + pattern if pattern or answer_type != "d" else "", fields[320])
    return (AskStrategyList if is_for_strategies else AskSeriesList)(session.comp_id, noted_id, name)


def read_request_id(noted_id: str) -> tuple[str, str, str]:
    """The client's own id for a list, the MsgType that answers it, and the pattern that its series must fit."""
    note, request_id = note_and_text(noted_id)
    return request_id, note[:1] or "d", note[1:]


def series_in(event: SeriesList) -> list[Series]:
    pattern = read_request_id(event.request_id)[2]
    return [series for series in event.series if fits(series.symbol, pattern)]


def scope(fields: Fields) -> tuple[str, str]:
    """The series that a question is about. Or else its class, and a pattern for whatever more the question says."""
    try:
        root, pattern = root_and_pattern(fields)
    except TermsError as error:
        raise BusinessError(UNKNOWN_SECURITY, str(error)) from None
    series = parse_symbol(root + pattern) if pattern else None
    return (_name(root), pattern) if series is None else (series.symbol, "")


def _name(symbol: str) -> str:
    return "" if symbol in ("*", NO_SYMBOL) else canonical_symbol(symbol)


def head(request_id: str, part: int, response_type: int, total: int) -> Fields:
    return {320: request_id, 322: f"{request_id}-{part}", 323: response_type, 393: total}


def strategy_fields(dialect: Dialect, keys: StrategyListed) -> Fields:
    entries = [legs.leg_entry(dialect, leg) for leg in keys.legs]
    return {55: keys.root, 48: keys.symbol, 22: 8, 167: "MLEG", 146: entries, 555: entries}


def report_definition(dialect: Dialect, session: Session, event: StrategyDefined) -> None:
    response_type = REVISED if event.is_revised else AS_ASKED
    session.answer("d", {**head(event.request_id, 1, response_type, 1), **strategy_fields(dialect, event.keys)})


def report_refusal(dialect: Dialect, session: Session, event: StrategyRefused) -> None:
    session.answer("d", {**head(event.request_id, 1, REFUSED, 0), 58: reason(event.text, event.rule)})


def report_each(session: Session, request_id: str, response_type: int, found: list[Fields], kind: str) -> None:
    """One SecurityDefinition for each, or one to say that there is none."""
    if not found:
        session.answer("d", {**head(request_id, 1, NO_MATCH, 0), 58: f"no {kind} matches"})
    for part, security in enumerate(found, 1):
        session.answer("d", {**head(request_id, part, response_type, len(found)), **security})


def strategies_in(dialect: Dialect, event: StrategyList) -> list[Fields]:
    return [strategy_fields(dialect, keys) for keys in event.strategies]
