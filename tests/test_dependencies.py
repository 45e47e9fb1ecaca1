import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# DuckDB and zoneinfo use these without asking for them.
INDIRECT = {"pytz", "tzdata"}
OF_THE_EXTRAS = {"distributed", "prefect-dask", "sqlalchemy"}


def test_what_the_package_imports_is_what_it_declares():
    imported = {
        (node.module if isinstance(node, ast.ImportFrom) else node.names[0].name).split(".")[0]
        for path in (ROOT / "nvpipe").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    providers = packages_distributions()
    needed = {
        providers[name][0].lower().replace("_", "-")
        for name in imported - sys.stdlib_module_names - {"nvpipe"}
    }
    declared = {re.match(r"([\w-]+)>=", wanted)[1] for wanted in PROJECT["dependencies"]}
    assert declared - INDIRECT == needed - OF_THE_EXTRAS
