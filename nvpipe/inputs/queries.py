"""Sources that end in .sql: a query against `source_url`, whose password no message may show."""

import logging
import re
import time
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import polars as pl

from nvpipe.errors import InputError, TransientError
from nvpipe.inputs import limits
from nvpipe.inputs.formats.decoding import to_utf8
from nvpipe.inputs.log import Log
from nvpipe.inputs.python import cell_text

if TYPE_CHECKING:
    from sqlalchemy import URL, Engine

log = logging.getLogger(__name__)

RETRY_SECONDS = (0.5, 3.0)
_CONNECT_SECONDS = 15
_ROWS_AT_A_TIME = 100_000
_DRIVERS = {
    "postgresql": "postgresql+psycopg",
    "postgres": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mysql+pymysql",
    "sqlite": "sqlite",
}
_READ_ONLY = {"postgresql": "set transaction read only", "mysql": "start transaction read only"}
_SINCE = re.compile(r"--[^\n]*|/\*.*?\*/|'[^']*'|\"[^\"]*\"|(?<![:\w])(:since)\b", re.DOTALL)
# A server that answers like this will answer the same the next time.
_REFUSAL = re.compile(
    "password|authentication|does not exist|pg_hba|denied|unknown database|unable to open|invalid",
    re.IGNORECASE,
)


def is_query(path: Path) -> bool:
    return path.suffix.lower() == ".sql"


def read_query(path: Path) -> str:
    return to_utf8(path.read_bytes(), None, Log()).decode()


def uses_since(query: str) -> bool:
    return any(found[1] for found in _SINCE.finditer(query))


def checked_url(text: str | None) -> "URL":
    """With the driver that is to be used, which is installed."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    if not text:
        raise InputError(
            "source_url is needed for a query. Set it in nvpipe.toml or as NVPIPE_SOURCE_URL, "
            "as in postgresql://user:password@host/shop."
        )
    try:
        url = make_url(text)
        url = url.set(drivername=_DRIVERS[url.get_backend_name()])
    except (ArgumentError, KeyError, ValueError):
        url = None
    # After a bare @, the rest of a password would pass for the host, and be shown.
    if url is None or (url.password and text.count("@") > 1):
        raise InputError(
            "source_url must be like postgresql://user:password@host/shop, the same with mysql or "
            "mariadb, or sqlite:///shop.db. Write an @ in the user or the password as %40."
        )
    try:
        url.get_dialect().import_dbapi()
    except ImportError:
        raise InputError("source_url needs a driver: pip install 'nvpipe[sql]'.") from None
    return url


def _engine(url: "URL") -> "Engine":
    from sqlalchemy import NullPool, create_engine

    settings = {"connect_timeout": str(_CONNECT_SECONDS)}
    if url.drivername == "sqlite":
        settings = {"mode": "ro", "uri": "true"}
        url = url.set(database=Path(url.database or "").absolute().as_uri())
    elif url.get_backend_name() == "postgresql":
        settings["keepalives_idle"] = "60"  # else a connection that died silently waits for hours
    return create_engine(url.set(query=settings | dict(url.query)), poolclass=NullPool)


def fetch(query: str, source_url: str | None, since: date) -> pl.DataFrame:
    """All of the rows, or an error."""
    url = checked_url(source_url)
    day = f"'{since}'" if url.drivername == "sqlite" else f"date '{since}'"
    query = _SINCE.sub(lambda found: day if found[1] else found[0], query)
    for delay in RETRY_SECONDS:
        try:
            return _attempt(query, url)
        except TransientError as error:
            log.info("Trying again: %s", error)
            time.sleep(delay)
    return _attempt(query, url)


def _attempt(query: str, url: "URL") -> pl.DataFrame:
    from sqlalchemy.exc import DBAPIError, SQLAlchemyError

    connected = False
    try:
        with _engine(url).connect() as connection:
            connected = True
            if statement := _READ_ONLY.get(url.get_backend_name()):
                connection.exec_driver_sql(statement)
            options = {"no_parameters": True, "stream_results": True}
            result = connection.exec_driver_sql(query, execution_options=options)
            headers, parts, height = list(result.keys()), [], 0
            for rows in result.partitions(_ROWS_AT_A_TIME):
                height += len(rows)
                limits.check_shape(height, len(headers))
                parts.append(pl.DataFrame([_column(cells) for cells in zip(*rows, strict=True)]))
    except (SQLAlchemyError, TypeError, UnicodeError) as error:
        said = _masked(str(error.orig if isinstance(error, DBAPIError) else error), url)
        lost = getattr(error, "connection_invalidated", False) or "database is locked" in said
        may_pass = lost or not (connected or _REFUSAL.search(said))
        what = (
            "cannot be reached"
            if may_pass
            else "refused the query"
            if connected
            else "refused the connection"
        )
        failure = (TransientError if may_pass else InputError)(f"the database {what}: {said}")
    else:
        if len(set(headers)) < len(headers):
            raise InputError("the query gives two columns one name. Rename one with `as`.")
        if not parts:
            return pl.DataFrame(schema=headers)
        frame = pl.concat(parts, how="vertical_relaxed")
        return frame.rename(dict(zip(frame.columns, headers, strict=True)))
    # Raised out here, so that the driver's error does not go along into a log.
    raise failure


def _masked(message: str, url: "URL") -> str:
    stated = (url.normalized_query.get(key, ()) for key in ("password", "passwd", "sslpassword"))
    for secret in filter(None, [url.password, *(each for some in stated for each in some)]):
        message = message.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return " ".join(message.split())


def _column(cells: Sequence[Any]) -> pl.Series:
    kinds = set(map(type, cells)) - {type(None)}
    if Decimal in kinds or kinds == {int, float}:
        # A whole number may be a long code, which a float would round.
        whole = all(
            cell is None or (abs(float(cell)) < 1e38 and cell == int(cell)) for cell in cells
        )
        kind = int if whole else float
        cells, kinds = [None if cell is None else kind(cell) for cell in cells], {kind}
    if kinds == {datetime} and any(cell and cell.tzinfo for cell in cells):
        return pl.Series([cell and cell.isoformat(" ") for cell in cells])
    if len(kinds) <= 1 and kinds.isdisjoint({dict, list}):
        column = pl.Series(cells)
        if column.dtype != pl.Object:
            return column
    return pl.Series(list(map(cell_text, cells)), dtype=pl.String)
