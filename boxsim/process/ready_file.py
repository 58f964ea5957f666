"""The file that tells a script that the exchange is up, and where."""

import json
import os
from contextlib import suppress
from pathlib import Path

from fastapi.encoders import jsonable_encoder

from boxsim.api import control
from boxsim.batches.runner import BatchRunner
from boxsim.user_input.errors import UserError


class ReadyFile:
    """It exists only while the exchange is up. A link, pipe or device is written through, and is never removed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._is_plain = not path.is_symlink() and (path.is_file() or not path.exists())
            if self._is_plain:
                path.unlink(missing_ok=True)  # an exchange that was killed leaves its own behind
        except OSError as error:
            raise self._cannot_write(error) from None
        self._is_written = False

    async def write(self, runner: BatchRunner) -> None:
        text = json.dumps(jsonable_encoder(await control.status(runner)), indent=2) + "\n"
        draft = self._path.with_name(f".boxsim-{os.getpid()}.tmp") if self._is_plain else self._path
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(text, encoding="utf-8")
            if self._is_plain:
                draft.replace(self._path)
                self._is_written = True
        except OSError as error:
            if self._is_plain:
                with suppress(OSError):
                    draft.unlink()
            raise self._cannot_write(error) from None

    def remove(self) -> None:
        if self._is_written:
            with suppress(OSError):
                self._path.unlink()

    def _cannot_write(self, error: OSError) -> UserError:
        return UserError(f"--ready-file: cannot write {self._path}: {error.strerror}")
