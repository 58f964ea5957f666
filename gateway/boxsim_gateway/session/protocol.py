"""What the session layer needs to know of a dialect."""

from boxsim_gateway.session.config import Counterparty, GatewayConfig
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.layouts import Dictionary
from boxsim_gateway.wire.scanner import Scanner
from boxsim_gateway.wire.usual_orders import UsualOrderReader
from boxsim_gateway.wire.writer import write


class Protocol:
    def __init__(self, dictionary: Dictionary, config: GatewayConfig, comp_id: str) -> None:
        self.dictionary = dictionary
        self.name: str = dictionary.name
        self.begin_string: str = dictionary.begin_string
        self.comp_id = comp_id  # the exchange's
        self.scanner = Scanner(
            dictionary, config.ignores_unknown_tags, config.max_field_bytes, packs_quote_entries=True
        )
        self.has_whole_seconds = False
        self.usual_reader: UsualOrderReader | None = None  # a short cut past the scanner

    def write(self, code: str, fields: Fields) -> str:
        """The body of a message of this type."""
        return write(self.dictionary.messages[code].body, fields)

    def logon_problem(self, fields: Fields, counterparty: Counterparty | None) -> str:
        """Why the dialect refuses a Logon that FIX would take."""
        return ""
