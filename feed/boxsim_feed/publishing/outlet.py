"""Where published messages go."""

from mypy_extensions import mypyc_attr

from boxsim_feed.publishing.lines import Batch


@mypyc_attr(allow_interpreted_subclasses=True)
class Outlet:
    """Called on the matching thread, so it never waits."""

    def send(self, batch: Batch) -> None:
        raise NotImplementedError

    def delist(self, symbols: list[str]) -> None:
        """These series or strategies are gone, and the last messages about them have been sent."""

    def reset(self) -> None:
        """The exchange is back at its start, and every line begins again at 1."""
