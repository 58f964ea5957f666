"""One book's figures for the day."""


class Statistics:
    __slots__ = ("high", "last", "low", "open", "previous_close", "tick", "volume")

    def __init__(self, previous_close: int | None = None) -> None:
        self.previous_close = previous_close
        self.open = self.high = self.low = self.last = 0
        self.volume = 0
        self.tick = 0

    def add(self, price: int, size: int) -> None:
        if not self.volume:
            self.open = self.high = self.low = price
        elif price != self.last:
            self.tick = 1 if price > self.last else -1
            self.high = max(self.high, price)
            self.low = min(self.low, price)
        self.last = price
        self.volume += size

    def net_change(self) -> int:
        return self.last - self.previous_close if self.volume and self.previous_close is not None else 0
