import re
import shlex
import subprocess
from pathlib import Path

from tests.processes import NVPIPE
from tools import reference

ROOT = Path(__file__).parents[1]


def test_the_reference_is_that_of_the_source():
    stale = [path.name for path, text in reference.pages().items() if path.read_text() != text]
    assert stale == [], "Run `make docs`."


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
    for promised in ("18 orders for", "mostly_sold_out", "short_history", "weekday rule"):
        assert promised in printed
    for file in ("orders.xlsx", "orders.html", "orders/orders-2026-11-30.csv"):
        assert (shop.folder / "bakery" / file).exists()
