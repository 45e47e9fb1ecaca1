"""The review step: as a file, or as part of a scheduled run's message."""

import logging
from datetime import date
from pathlib import Path

from nvpipe._weekdays import NAMES, read_weekdays
from nvpipe.errors import InputError
from nvpipe.pipeline.steps import outputs
from nvpipe.report.atomic import replacing
from nvpipe.report.review import words
from nvpipe.report.review.figures import Findings, last_weeks, look_back
from nvpipe.settings import Settings
from nvpipe.store import outcomes, shelf
from nvpipe.store.sql import Sql

log = logging.getLogger(__name__)


def write_review(sql: Sql, findings: Findings, path: Path, settings: Settings) -> None:
    from nvpipe.report.review import files  # The templates are slow to import.

    others = [*settings.files.values(), *map(Path, settings.sales), settings.db]
    if path.resolve() in {each.resolve() for each in others}:
        raise InputError(f"{path} is one of the shop's inputs. Write to another file.")
    outputs.spare_loaded(sql, path)
    weeks = last_weeks(sql, findings.review.totals["last_date"][0])
    render = files.as_page if path.suffix.lower() == ".html" else files.as_workbook
    with replacing(path) as draft:
        draft.write_bytes(render(findings, weeks))


def for_message(sql: Sql, settings: Settings, today: date) -> list[str]:
    """The week's review on its day. On others, only the biases that are new."""
    try:
        if NAMES[today.weekday()] in (read_weekdays(settings.review_day or "") or ""):
            return words.for_message(look_back(sql))
        return [*words.biases(outcomes.new_bias(sql), shelf.period_days(sql))]
    except Exception as error:  # The orders matter more.
        log.warning("The review could not be made. %s", error)
        return []
