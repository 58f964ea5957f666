"""How a check fails."""

PASSED_OVER = {}  # for `run --past`: words from the names of checks, and how many failures each has let through


class BrokenError(AssertionError):
    def __init__(self, check, details):
        super().__init__("\n  ".join((check, *map(str, details))))
        self.check = check


def fail(check, *details):
    for words in PASSED_OVER:
        if words in check:
            PASSED_OVER[words] += 1
            return
    raise BrokenError(check, details)


def expect(holds, check, *details):
    if not holds:
        fail(check, *details)


def expect_same(seen, due, check):
    """Two dicts, of which a failure shows only the differences."""
    if seen != due:
        keys = sorted(key for key in seen.keys() | due.keys() if seen.get(key) != due.get(key))
        fail(check, *(f"{key}: {seen.get(key)}, not {due.get(key)}" for key in keys))
