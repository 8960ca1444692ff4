"""What the first screen of a report says, and what the whole page weighs."""

import numpy as np
import pytest

from tests.support.browser import assert_plots_load, opened
from tests.support.reference import needs
from tests.support.whole_tables import regression_of_twenty


@needs("chromium")
def test_the_first_screen_names_the_poor_estimate_and_says_what_to_print(server):
    objects = regression_of_twenty()
    url = server.analyse({"objects": objects})["report_url"]
    low, high = np.quantile(objects[11]["replicates"], [0.025, 0.975])
    with opened(server.url) as page:
        for width, height in ((1280, 720), (360, 640)):
            page.set_viewport_size({"width": width, "height": height})
            page.goto(url)
            assert page.locator("h1").inner_text() == "Revise tenure; keep the other 19"
            advice = page.locator(".advice p").first
            numbers = advice.inner_text().split("[")[1].split("]")[0].split(",")
            assert list(map(float, numbers)) == pytest.approx([low, high], abs=1e-3)
            box = advice.bounding_box()
            assert box["y"] + box["height"] <= height
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            action = page.get_by_role("cell", name="Revise").bounding_box()
            assert action["x"] + action["width"] <= width
        assert_plots_load(page)
        page.get_by_role("link", name="tenure").click()
        assert page.locator("h1").inner_text().startswith("Revise tenure: report")
        assert page.locator("figure").first.get_attribute("class") == "plot-density"
        with page.expect_download() as saved:
            page.get_by_role("link", name="PDF").first.click()
        assert saved.value.suggested_filename == "tenure-density.pdf"


def test_a_page_of_two_thousand_estimates_is_light(server):
    draws = np.random.default_rng(0).normal(size=(2000, 12)).round(3)
    objects = [{"estimate": 0, "replicates": row} for row in draws.tolist()]
    analysis = server.ended(server.start({"objects": objects}, "diagnostics"))
    page = server.http.get(analysis["report_url"])
    assert page.text.count("<tr>") > 2000
    assert len(page.content) < 1_000_000
    assert page.text.count("<img") <= 3
