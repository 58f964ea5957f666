"""Where published messages go."""

from boxsim_feed.publishing.lines import Batch


class Outlet:
    """Called on the matching thread, so it never waits."""

    def send(self, batch: Batch) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        """The exchange is back at its start, and every line begins again at 1."""
