"""A check that nothing came would pass with a misspelt name. These refuse a name that has never existed."""

from typing import Final

from boxsim.testing.control import Control
from boxsim.testing.transport import ControlError
from boxsim_engine.terms.series import canonical_symbol, parse_symbol

_NOT_FOUND: Final = 404


class Names:
    """Each method says what is wrong with a name, and gives an empty text for one that has existed in this test."""

    def __init__(self, control: Control) -> None:
        self._control = control

    def participant(self, comp_id: str) -> str:
        return self._unknown(participant=comp_id)

    def series(self, symbol: str) -> str:
        """An option series or a strategy."""
        return self._unknown(series=symbol)

    def root(self, root: str) -> str:
        is_listed = any(each.root == canonical_symbol(root) for each in self._control.classes())
        return "" if is_listed else f"no class {root!r} is listed"

    def underlying(self, symbol: str) -> str:
        is_listed = any(each.symbol == canonical_symbol(symbol) for each in self._control.underlyings())
        return "" if is_listed else f"no class has the underlying {symbol!r}"

    def fix_symbol(self, symbol: str) -> str:
        """Symbol (55) holds a series, a strategy or a root."""
        problem = self.series(symbol)
        return problem and (problem if parse_symbol(symbol) else self.root(symbol))

    def cl_ord_id(self, cl_ord_id: str) -> str:
        control = self._control
        is_used = control.orders(cl_ord_id=cl_ord_id, limit=1) or control.fix_log(text=f"|11={cl_ord_id}|").messages
        return "" if is_used else f"nobody has used the ClOrdID {cl_ord_id!r}"

    def _unknown(self, **name: str) -> str:
        try:
            self._control.known(**name)
        except ControlError as error:
            if error.status != _NOT_FOUND:
                raise
            return str(error)
        return ""
