"""The section about the data directory."""

from pydantic import Field

from boxsim.settings.base import Section


class Store(Section):
    fsync: bool = Field(False, description="Wait for the disk before sending, so that a power cut loses nothing.")
    snapshot_after_mb: float = Field(
        128, gt=0, description="A snapshot is taken after this much journal, or twice the last snapshot's size."
    )
    keep_mb: float = Field(
        4096, ge=0, description="Past this size, the oldest files that a restart does not need go. 0 keeps all."
    )
