"""Writing a file so that it is either whole and new, or as it was."""

import os
import secrets
import shutil
from pathlib import Path

from gsm.core.errors import GsmError


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Writes beside ``path``, then moves the finished file over it."""
    target = Path(os.path.realpath(path))  # a link keeps pointing at the file
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise GsmError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error
