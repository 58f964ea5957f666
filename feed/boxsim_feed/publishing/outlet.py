"""Where published messages go."""

from mypy_extensions import mypyc_attr

from boxsim_feed.publishing.lines import Batch


@mypyc_attr(allow_interpreted_subclasses=True)
class Outlet:
    """Called on the matching thread, so it never waits."""

    def send(self, batch: Batch) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        """The exchange is back at its start, and every line begins again at 1."""
