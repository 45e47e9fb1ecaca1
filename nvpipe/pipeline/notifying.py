"""Sending messages through Apprise. The addresses are secret, so no error or log may show them."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote, unquote

from nvpipe.errors import InputError, NvpipeError
from nvpipe.pipeline.progress import waiting
from nvpipe.report import message
from nvpipe.report.message import Message
from nvpipe.report.summary import Summary
from nvpipe.settings import DECLARED, Settings

log = logging.getLogger(__name__)

RETRIES, RETRY_SECONDS = 2, 3.0


@contextmanager
def _private_logs() -> Iterator[None]:
    """These libraries log addresses. Apprise gives a fault's cause only in its debug lines."""
    loggers = [logging.getLogger(name) for name in ("apprise", "urllib3")]
    before = [(each.propagate, each.level) for each in loggers]
    for each in loggers:
        each.propagate = False
    loggers[0].setLevel(logging.DEBUG)
    try:
        yield
    finally:
        for each, (propagate, level) in zip(loggers, before, strict=True):
            each.propagate = propagate
            each.setLevel(level)


def _masked(text: str, addresses: str) -> str:
    """Any part of an address may be a token, even the one in the place of a host."""
    parts = set(re.split(r"\w+://|[?&]\w+=|[\s:/@?&=,;]", addresses))
    forms = {form for part in parts for form in (part, unquote(part), quote(part, safe=""))}
    for form in sorted(filter(None, forms), key=len, reverse=True):
        # A short part would also match inside words and numbers.
        pattern = re.escape(form) if len(form) > 7 else rf"(?<!\w){re.escape(form)}(?!\w)"
        text = re.sub(pattern, "***", text, flags=re.IGNORECASE)
    return text


def _services(addresses: str) -> tuple[Any, list[str]]:
    """Those that can be used, and a complaint if there are others."""
    from apprise import Apprise, AppriseAsset

    asset = AppriseAsset(
        app_id="nvpipe",
        app_desc="nvpipe",
        # Else chat messages link to Apprise's pictures on the web.
        image_url_mask="",
        image_url_logo="",
        default_service_retry=RETRIES,
        default_service_wait=RETRY_SECONDS,
    )
    services = Apprise(asset=asset)
    complaint = (
        "An address in the setting notify cannot be used. Write it as Apprise does, such as "
        f"{DECLARED['notify'].example}"
    )
    return services, [] if services.add(addresses) else [complaint]


def check(addresses: str) -> None:
    with _private_logs():
        if complaints := _services(addresses)[1]:
            raise InputError(complaints[0])


def _cause(result: Any) -> str:
    said = (
        entry.message.removeprefix("Socket Exception: ")
        for entry in result.attempts[-1].logs
        if entry.level not in ("DEBUG", "INFO") or entry.message.startswith("Socket Exception")
    )
    return "; ".join(dict.fromkeys(line.rstrip(".") for line in said)) or "no answer"


def send(addresses: str, note: Message) -> list[str]:
    """Try every address, and name the services. Raises NvpipeError if any of them failed."""
    with waiting("Sending the message"), _private_logs():
        services, faults = _services(addresses)
        results = services.notify(
            title=note.title,
            body=note.body,
            body_format="text",
            notify_type="failure" if note.failed else "info",
            attach=[str(path.resolve()) for path in note.files] or None,
            log_level=logging.DEBUG,
        )
        for result in results:
            if not result:
                cause = _masked(_cause(result), addresses)
                faults.append(f"Cannot send the message by {result.name}: {cause}.")
    if faults or not results:
        raise NvpipeError("\n".join(faults) or "Cannot send the message.")
    return [str(result.name) for result in results]


def cause_of(error: BaseException) -> str:
    return str(error) if isinstance(error, NvpipeError | OSError) else repr(error)


def tell_of_failure(settings: Settings, cause: str) -> None:
    """The run's own error matters more than one in sending, so that is only a warning."""
    if settings.notify:
        _send_or_warn(settings.notify, message.after_failure(cause, settings.db))


def _send_or_warn(addresses: str, note: Message) -> None:
    try:
        send(addresses, note)
    except NvpipeError as error:
        log.warning("%s", error)


class Witness(logging.Handler):
    """Keeps what a run did and warned of, even if it then fails."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.summary: Summary | None = None
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.warnings.append(record.getMessage())


@contextmanager
def afterwards(settings: Settings, *, wanted: bool) -> Iterator[Witness]:
    """Sends one message when the block has ended, and so has stored all that it will."""
    witness, addresses = Witness(), settings.notify
    if not (wanted and addresses):
        yield witness
        return
    logging.getLogger("nvpipe").addHandler(witness)
    try:
        yield witness
    except Exception as error:
        summary = witness.summary
        if summary and summary.failures and error.__cause__ is summary.failures[0]:
            _send_or_warn(addresses, message.after_orders(summary, witness.warnings))
        else:
            earlier = summary.failures if summary else []
            tell_of_failure(settings, "\n".join(map(cause_of, [*earlier, error])))
        raise
    finally:
        logging.getLogger("nvpipe").removeHandler(witness)
    summary = witness.summary
    assert summary
    try:
        summary.sent = send(addresses, message.after_orders(summary, witness.warnings))
    except NvpipeError as error:
        raise NvpipeError("\n".join([str(error), *summary.whereabouts()])) from None
