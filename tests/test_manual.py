import pkgutil
import re
import shlex
import subprocess
import tomllib
from pathlib import Path

from tests.processes import NVPIPE
from tools import reference

ROOT = Path(__file__).parents[1]


def test_the_reference_is_that_of_the_source():
    stale = [path.name for path, text in reference.pages().items() if path.read_text() != text]
    assert stale == [], "Run `make docs`."


def test_the_architecture_names_real_files_and_functions():
    text = (ROOT / "docs/architecture.md").read_text()
    names = re.findall(r"`([\w/]+)\.py:([\w.]+)`", text)
    assert ("ordering/day_plan", "plan_day") in names
    for file, name in names:
        module = f"nvpipe.{file.replace('/', '.')}"
        # A name that the file merely imports does not count.
        assert pkgutil.resolve_name(f"{module}:{name}").__module__ == module, name
    paths = re.findall(r"`(\w+/[\w/.]*)`", text)
    missing = [p for p in paths if not ((ROOT / p).exists() or (ROOT / "nvpipe" / p).exists())]
    assert missing == []


def test_every_page_is_in_the_navigation_the_index_and_the_readme():
    docs = ROOT / "docs"
    pages = {path.relative_to(docs).as_posix() for path in docs.rglob("*.md")} - {"index.md"}
    navigation = tomllib.loads((ROOT / "zensical.toml").read_text())["project"]["nav"]
    assert set(re.findall(r"[\w/]+\.md", str(navigation))) == pages | {"index.md"}
    assert set(re.findall(r"\(([\w/]+\.md)", (docs / "index.md").read_text())) == pages
    assert set(re.findall(r"\(docs/([\w/]+\.md)", (ROOT / "README.md").read_text())) == pages


def test_the_tutorial_works_as_written(shop, start, api, mailbox, monkeypatch):
    Path("data").symlink_to(ROOT / "data")
    blocks = re.findall(r"(?s)```(sh|python)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text())
    printed, names = "", {}
    for language, text in blocks:
        if language == "python":
            exec(text, names)
        for line in text.splitlines() * (language == "sh"):
            program, *arguments = shlex.split(line)
            if program == "cd":
                monkeypatch.chdir(*arguments)
            elif program == "export":
                monkeypatch.setenv(arguments[0].partition("=")[0], mailbox.url)
            elif arguments == ["serve"]:
                served = start(*NVPIPE, "serve", cwd=Path.cwd(), PREFECT_API_URL=api.url)
                served.says("05:00, ordering for")
            elif program == "nvpipe":
                printed += shop.do(*arguments).out
            else:
                subprocess.run([program, *arguments], check=True)
    assert len(names["orders"]) == 18
    attached = [part.get_filename() for part in mailbox.mails[1].iter_attachments()]
    assert "2026-12-03_Valley-Dairy_main.xlsx" in attached
    for promised in ("16 orders for", "mostly_sold_out", "short_history", "weekday rule"):
        assert promised in printed
    for file in ("orders.xlsx", "orders.html", "orders/orders-2026-11-30.csv"):
        assert (shop.folder / "bakery" / file).exists()
