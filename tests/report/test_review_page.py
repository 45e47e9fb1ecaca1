import pytest


@pytest.mark.parametrize(("width", "weeks"), [(1280, 10), (360, 7)])
def test_the_review_fits_the_screen_and_charts_the_weeks(shop, visit, width, weeks):
    rows = [(day, "bread", 2000 + day, 2600) for day in range(70)]
    shop.do("run", shop.write("s.csv", "date,sku,units,stock", rows), "--price", 3, "--cost", 1)
    shop.do("review", "--out", "r.html")
    page = visit(shop.folder / "r.html", width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".weeks").first.locator(".week:visible").count() == weeks
