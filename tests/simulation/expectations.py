"""How a check fails."""


class BrokenError(AssertionError):
    def __init__(self, check, detail):
        super().__init__(f"{check}: {detail}")
        self.check = check


def expect(holds, check, *details):
    if not holds:
        raise BrokenError(check, "\n  ".join(map(str, details)))


def expect_same(seen, true, check, whose):
    """Two dicts, of which a failure shows only the differences."""
    if seen != true:
        keys = sorted(key for key in seen.keys() | true.keys() if seen.get(key) != true.get(key))
        expect(False, check, whose, *(f"{key}: {seen.get(key)}, but the engine has {true.get(key)}" for key in keys))
