"""Tables that part an expiry into year, month and day, or a strike into dollars and decimals, as OCC's lists do."""

import re
from typing import Final

from boxsim.chains.cells import clean
from boxsim.chains.titles import key_of, meanings

_EXPIRY: Final = "(?:expiration|expiry|exp)?"
_PARTS: Final = {
    "expiry": (f"{_EXPIRY}year", f"{_EXPIRY}month", f"{_EXPIRY}day"),
    "strike": ("(?:strike)?(?:integer|dollars?)", "(?:strike)?dec(?:imals?)?"),
}


class Parted:
    """Gives each row a further cell for each whole."""

    def __init__(self, titles: list[str]) -> None:
        keys = [key_of(title) for title in titles]
        self._width = len(titles)
        self._titled = [index for index, key in enumerate(keys) if key]
        self._wholes: dict[str, list[int]] = {}
        for whole, patterns in _PARTS.items():
            found = [[index for index, key in enumerate(keys) if re.fullmatch(each, key)] for each in patterns]
            others = [title for index, title in enumerate(titles) if [index] not in found]
            if all(len(each) == 1 for each in found) and whole not in meanings(others):
                self._wholes[whole] = [each[0] for each in found]
        parts = {index for each in self._wholes.values() for index in each}
        self.titles = ["" if index in parts else title for index, title in enumerate(titles)] + list(self._wholes)

    def __bool__(self) -> bool:
        return bool(self._wholes)

    def rows(self, cells: list[str]) -> list[list[str]]:
        """Two for a row that stands for both the call and the put. A row that does not fit is left as it is."""
        texts = [clean(cell) for cell in cells]
        filled = list(filter(None, texts))
        if len(filled) == len(self._titled):  # tabs that align a table make empty cells that its titles lack
            by_index = dict(zip(self._titled, filled, strict=True))
            texts = [by_index.get(index, "") for index in range(self._width)]
        if len(texts) != self._width or len(filled) < 3:
            return [cells]
        for whole, parts in self._wholes.items():
            values = [texts[index] for index in parts]
            if whole == "expiry":
                texts.append("-".join(["20" * (len(values[0]) == 2) + values[0], *values[1:]]))
            else:
                # A spreadsheet drops the zeros in front. With a fourth decimal, the point cannot mark thousands.
                texts.append(f"{values[0]}.{values[1].zfill(3)}0")
        both = next((index for index, text in enumerate(texts) if re.fullmatch(r"C +P", text)), None)
        return [texts] if both is None else [[*texts[:both], right, *texts[both + 1 :]] for right in "CP"]
