"""Preorders, overrides, limits and new products wherever orders are shown."""

import pytest

QUICK = ["--method", "empirical", "--pool", "all"]
REASON = "<img src=x onerror=alert(1)> fair"


def flat(text):
    return " ".join(text.split())


@pytest.fixture
def steered(shop):
    """Ten of everything sell each day. The budget is short by 3 buns, which earn least."""
    sales = [(day, sku, 10, 0) for day in range(27) for sku in ("rye", "bun", "old", "pie")]
    shop.write("s.csv", "date,sku,units,sold_out", sales)
    products = [(sku, 5, 1, None, None) for sku in ("rye", "pie")] + [
        ("bun", 1.5, 1, None, None),
        ("heir", 5, 1, None, "old"),
        ("fresh", 5, 1, "rye", None),
    ]
    shop.write("p.csv", "sku,price,cost,like,replaces", products)
    shop.write("pre.csv", "date,sku,units", [(28, "rye", 30)])
    shop.write(
        "o.csv", "date,sku,order_qty,reason", [(27, "pie", 8, REASON), (28, "pie", 14, None)]
    )
    shop.write("l.csv", "date,max_cost", [(28, 81)])
    files = ["--products", "p.csv", "--preorders", "pre.csv", "--overrides", "o.csv"]
    shop.do("run", "s.csv", *files, "--limits", "l.csv", *QUICK)
    sales = [(27, sku, 10, 0) for sku in ("rye", "bun", "heir")] + [(27, "pie", 8, 1)]
    shop.do("load", shop.write("t.csv", "date,sku,units,sold_out", sales))
    return shop


def test_the_summary_and_the_message_say_what_a_limit_is_worth(steered, webhook, monkeypatch):
    monkeypatch.setenv("NVPIPE_NOTIFY", webhook.url)
    ran = steered.do("run", *QUICK, "--scheduled", "--date", steered.day(28))
    for said in (ran.out, webhook.posts[0]["message"]):
        assert "changed 1 order for Mon 2 Feb. Raising it by 1 would earn about 0.50." in flat(said)
        assert "Overridden: 1 order." in said


def test_explain_gives_each_step(steered):
    steered.do("recommend", *QUICK)
    expected = {
        "rye": ["Of that, 30 are preordered", "preordered make that 40. So the order is 40."],
        "bun": ["would be 10. The max_cost of 81", "makes it 7", "about 0.50", "without the limit"],
        "pie": ["override of 14 takes its place", "1 past override sold 0 to 2 fewer", "bounds"],
        "old": ["old is replaced by heir.", "includes the sales of old"],
        "fresh": ["has not sold yet, and is like rye"],
    }
    for sku, sentences in expected.items():
        said = flat(steered.do("explain", sku).out)
        assert "This is the order stored" in said
        assert [each for each in sentences if each not in said] == []


def test_the_page_shows_them(steered, visit):
    steered.do("recommend", *QUICK, "--report", "page.html")
    page = visit(steered.folder / "page.html")
    assert "would earn about 0.50" in page.inner_text("#limits")
    row = flat(page.inner_text("#overrides tbody tr"))
    assert row == f"pie Sun 1 Feb: {REASON} 8 10 8+ between 8 less and 2 more"
    for sku, mark in (("pie", "Overridden"), ("rye", "Preordered"), ("old", "Not selling")):
        assert mark in page.inner_text(f"#table tr:has(bdi:text-is('{sku}'))")
    for row in page.locator("#table tbody tr").all():
        row.click()
        assert page.inner_text("#product-caveat") == ""
    assert page.locator(".left-out").count() == 0


def test_a_preorder_for_a_closed_day_is_listed_beside_stocked_goods(shop):
    rows = [(day, sku, 10) for day in range(28) for sku in ("rye", "milk")]
    shop.write("p.csv", "sku,fractile,lead_time", [("rye", 0.5, None), ("milk", 0.5, 2)])
    shop.write("c.csv", "date,closed", [(28, 1)])
    shop.write("pre.csv", "date,sku,units", [(28, "rye", 30)])
    files = ["--products", "p.csv", "--calendar", "c.csv", "--preorders", "pre.csv"]
    shop.write("s.csv", "date,sku,units", rows)
    assert "rye 30" in flat(shop.do("run", "s.csv", *files, *QUICK, "--date", shop.day(28)).out)


def test_a_shop_that_uses_none_sees_none(shop, sales):
    said = shop.do(
        "run", sales("a.csv", range(28)), *QUICK, "--fractile", 0.8, "--report", "r.html"
    )
    shown = (said.out + shop.do("explain", "rye").out).lower()
    assert not any(word in shown for word in ("overrid", "preorder", "limit", "advice"))
    html = (shop.folder / "r.html").read_text()
    assert 'id="limits"' not in html
    assert 'id="overrides"' not in html
