"""What the reader of a chain file has to tell its user, each time with the file and the line."""

from collections.abc import Callable
from typing import Final

from boxsim.user_input.errors import UserError

_MOST_SHOWN: Final = 20
_LONGEST_QUOTED: Final = 40


def quoted(text: str) -> str:
    return repr(text[:_LONGEST_QUOTED]) + "..." * (len(text) > _LONGEST_QUOTED)


def option(setting: str, *values: str) -> str:
    """An option as the command line has it, and as the settings do."""
    flag = "--column" if setting == "columns" else f"--{setting.replace('_', '-')}"
    return f"{flag} {' or '.join(values)}".rstrip() + f" (listing.{setting})"


class Findings:
    def __init__(self, name: str, skips_bad_rows: bool, report: Callable[[str], None]) -> None:
        self.name = name
        self.line = 0  # the one that is being read
        self.bad_rows = 0
        self._skips_bad_rows = skips_bad_rows
        self._report = report
        self._notes = 0
        self._problems: list[str] = []

    def error(self, text: str, line: int = 0) -> UserError:
        """For what stops the reading at once. It comes after the bad rows so far."""
        return UserError("\n".join([*self._problems, self._placed(text, line)]))

    def note(self, text: str, line: int = 0) -> None:
        self._notes += 1
        if self._notes <= _MOST_SHOWN:
            self._report(self._placed(text, line))

    def remark(self, text: str) -> None:
        """About the file as a whole."""
        self._report(f"{self.name}: {text}")

    def bad_row(self, text: str, line: int = 0) -> None:
        self.bad_rows += 1
        if self.bad_rows <= _MOST_SHOWN:
            (self._report if self._skips_bad_rows else self._problems.append)(self._placed(text, line))

    def conclude(self, outcome: str) -> None:
        """Raise the bad rows, unless they are to be skipped. `outcome` says what has become of the rest then."""
        if self._notes > _MOST_SHOWN:
            self._report(f"{self.name}: {self._notes - _MOST_SHOWN} more notes are not shown")
        count, problems = self.bad_rows, self._problems
        self._notes, self.bad_rows, self._problems = 0, 0, []
        rows = f"{self.name}: {count} bad row{'s' * (count > 1)}"
        if count > _MOST_SHOWN:
            rows += f", of which {_MOST_SHOWN} are shown"
        if count and self._skips_bad_rows:
            self._report(f"{rows}, left out")
        elif count:
            raise UserError(
                "\n".join([*problems, f"{rows}; {outcome}. To leave such rows out, give {option('skip_bad_rows')}"])
            )

    def _placed(self, text: str, line: int) -> str:
        return f"{self.name}: line {line or self.line}: {text}"
