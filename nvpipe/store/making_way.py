"""Moving aside what a user has added to a database, where a newer format needs its name."""

from itertools import count

import duckdb

from nvpipe.store.sql import SAFE_CONFIG, Sql

Layout = dict[str, tuple[str, set[str]]]
"""Each table or view, in lower case: which of the two it is, and its columns."""


def _layout(sql: Sql) -> Layout:
    return {name: (kind, set(columns)) for name, kind, columns in sql.rows("file/layout")}


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _free(name: str, taken: set[str]) -> str:
    return next(new for n in count(1) if (new := f"{name}_own{n if n > 1 else ''}") not in taken)


def make_way(sql: Sql, done: list[str], migration: str) -> list[str]:
    """Called in the migration's transaction. Gives a sentence for each thing that was moved."""
    with duckdb.connect(config=SAFE_CONFIG) as connection:
        pattern = Sql(connection)
        for name in done:
            pattern.run(f"migrations/{name}")
        before = _layout(pattern)
        pattern.run(f"migrations/{migration}")
        after = _layout(pattern)
    found, execute, said = _layout(sql), sql.connection.execute, []
    for name in sorted(found.keys() & after.keys()):
        (kind, columns), new = found[name], _free(name, set(found))
        own = columns - before[name][1] if name in before else columns
        if name not in before:
            # A table with an index cannot be renamed.
            for (index,) in sql.rows("file/indexes", name=name):
                execute(f"drop index {_quoted(index)}")
            execute(f"alter {kind} {name} rename to {new}")
            said.append(f"Your {kind} {name} is now {new}, since nvpipe needs its name.")
        elif own and kind != after[name][0]:
            execute(f"create table {new} as from {name}")
            said.append(f"{name} becomes a view. With the columns you added, it is kept as {new}.")
        elif kind == "table":
            for column in sorted(own & after[name][1]):
                new = _free(column, columns)
                execute(f"alter table {name} rename {_quoted(column)} to {_quoted(new)}")
                said.append(
                    f"Your column {name}.{column} is now {new}, since nvpipe needs its name."
                )
    return said
