"""Write a file so that readers see the old one or the whole new one, never a part."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nvpipe.errors import NvpipeError

REMEDIES = {
    errno.ENOSPC: "Free some space, or write to another disk.",
    errno.EACCES: "Close it if it is open in another program, or choose a folder you can write to.",
}


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write to, which becomes `path` if the block ends without an error.

    Missing folders are created. A file that is replaced keeps its permissions, and a symbolic
    link is written through.

    Raises:
        NvpipeError: The system refused a write, in the block or after it.
    """
    target = Path(os.path.realpath(path))
    # Without the target's ending, so that a program watching the folder does not pick it up.
    draft = target.parent / f".nvpipe-{secrets.token_hex(8)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise NvpipeError(f"Cannot write {path}: it is a folder or a device. Name a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        # There may be no earlier file, and some network drives have no permissions to set.
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        remedy = REMEDIES.get(error.errno or 0, "Check the path, or choose another.")
        raise NvpipeError(f"Cannot write {path}: {error.strerror or error}. {remedy}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
