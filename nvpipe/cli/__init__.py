"""The command line."""

import io
import logging
import sys

from nvpipe.errors import NvpipeError


def _tell(text: str) -> None:
    from nvpipe.report.text import printable

    print(printable(text, keep="\n"), file=sys.stderr)


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def _set_up_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A sku that the terminal's encoding lacks must not end the run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("nvpipe")
    if not any(isinstance(handler, _ToStandardError) for handler in logger.handlers):
        logger.addHandler(_ToStandardError())
    logger.setLevel(logging.INFO)
    logger.propagate = False


def main(arguments: list[str] | None = None) -> None:
    from nvpipe.cli.app import app

    _set_up_output()
    try:
        app(arguments, prog_name="nvpipe")
    except (NvpipeError, OSError) as error:
        _tell(f"Error: {error}")
        sys.exit(1)
    except MemoryError:
        _tell("Error: Out of memory. Load fewer or smaller files at a time.")
        sys.exit(1)
