"""The text of a first nvpipe.toml."""

import json
from collections.abc import Mapping
from typing import Any

HEADER = """\
# Settings for nvpipe. Paths are relative to this file. Remove the # before a
# setting to use it. Options and NVPIPE_* variables outrank what is set here.
"""

# Each paragraph is a comment, and its settings with an example or the default of each.
PARAGRAPHS: list[tuple[str, dict[str, Any]]] = [
    ("Sales exports: files, folders or patterns such as exports/*.csv.", {"sales": ["sales"]}),
    ("Prices, costs, packs and limits of each product.", {"products": "products.csv"}),
    ("Closed days, and drivers such as promotions.", {"calendar": "calendar.csv"}),
    ("Where everything is stored.", {"db": "data/nvpipe.duckdb"}),
    (
        "Economics of products without their own: what a unit earns and costs, what a\n"
        "leftover fetches, and what a lost sale costs beyond its margin.",
        {"price": 3.2, "cost": 1.1, "salvage": 0.0, "penalty": 0.0},
    ),
    ("Or, in place of those, the share of days on which stock should last.", {"fractile": 0.8}),
    (
        "Each run writes orders-DATE.csv to this folder; or xlsx, or parquet.",
        {"out_dir": "orders", "out_format": "csv"},
    ),
    (
        "Files that each run replaces: the orders, and the page for whoever orders.",
        {"out": "orders.xlsx", "report": "orders.html"},
    ),
    ("The shop's time zone.", {"timezone": "Europe/Berlin"}),
    ("When `nvpipe serve` runs: minute, hour, day, month, weekday.", {"cron": "0 5 * * *"}),
    ("A scheduled run orders for its own day (0), the next (1), and so on.", {"lead_days": 0}),
    ("How many days each run orders for.", {"days": 1}),
    ("The port of the Prefect server that `nvpipe serve` starts.", {"port": 4200}),
    ("The country or state whose public holidays are learned.", {"country": "DE-BW"}),
    (
        "Estimation. `nvpipe run --help` explains these and the next.",
        {"method": "adaptive", "confidence": 0.95, "window": 365, "pool": "weekday"},
    ),
    (
        "Reading, where the files leave it open.",
        {
            "columns": {"units": "Qty"},
            "date_format": "%d/%m/%Y",
            "decimal": ",",
            "encoding": "cp1250",
            "sheet": "Sales",
            "wide": False,
            "blank": "zero",
            "day_starts_at": "04:00",
            "infer_sellouts": False,
        },
    ),
    ("A Dask scheduler to spread the work over.", {"dask": "tcp://127.0.0.1:8786"}),
]


def _toml(value: Any) -> str:
    """JSON is TOML for text, numbers, truth values and lists of them."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items())
        return f"{{ {pairs} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def starter_text(values: Mapping[str, Any]) -> str:
    """The given settings in force, and all the others as comments."""
    lines = [HEADER]
    for comment, examples in PARAGRAPHS:
        lines += [f"# {line}" for line in comment.splitlines()]
        for name, example in examples.items():
            mark = "" if name in values else "# "
            lines.append(f"{mark}{name} = {_toml(values.get(name, example))}")
        lines.append("")
    return "\n".join(lines)
