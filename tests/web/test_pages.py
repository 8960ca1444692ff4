from xml.etree import ElementTree

import pandas as pd

from tests.support.browser import assert_plots_load, opened
from tests.support.files import A, B
from tests.support.reference import needs

pytestmark = needs("chromium")

NAMES = ["<script>alert(1)</script>", r"$\frac{"]


def test_upload_read_the_verdict_and_find_the_paper_again(server, tmp_path):
    pd.DataFrame(dict(zip(NAMES, (A, B), strict=True))).to_csv(tmp_path / "draws.csv")
    with opened(server.url) as page:
        page.get_by_label("Drop a file").set_input_files(tmp_path / "draws.csv")
        page.get_by_label("Paper ID").fill("10.1/<b>web")
        page.get_by_role("button", name="Check").click()
        assert "never guessed" in page.locator("#error:visible").inner_text()
        page.keyboard.type("[1500, 9]")  # the field at fault has the focus
        page.keyboard.press("Enter")
        page.wait_for_url("**/reports/**")
        verdict = page.locator("h1").inner_text()
        assert "poor for 1" in verdict
        assert page.locator(".object h2").all_inner_texts() == NAMES
        assert_plots_load(page)
        for name, image in zip(NAMES, page.locator(".plot-pp img").all(), strict=True):
            svg = ElementTree.fromstring(server.http.get(image.get_attribute("src")).content)
            assert name in [text.text for text in svg.iterfind(".//{*}text")]
        page.get_by_role("link", name="Papers").click()
        page.get_by_role("searchbox").fill("<B>WEB")
        page.keyboard.press("Enter")
        page.wait_for_url("**/papers?q=*")
        page.get_by_role("link", name="10.1/<b>web").click()
        page.get_by_role("link", name="Normal approximation").click()
        assert page.locator("h1.verdict").inner_text() == verdict


def test_pasted_numbers_the_example_and_the_api_docs_on_a_phone(server):
    fits = "document.documentElement.scrollWidth <= innerWidth"
    with opened(server.url, width=360) as page:
        assert page.evaluate(fits)
        page.get_by_label("Or paste").fill(", ".join(map(str, B)))
        page.get_by_label("Estimate", exact=True).fill("0")
        page.get_by_role("button", name="Check").click()
        page.wait_for_url("**/reports/**")
        assert "40 replicates" in page.inner_text("main")
        page.goto(server.url)
        page.get_by_role("button", name="Try the example").click()
        page.wait_for_url("**/reports/**")
        assert page.locator("h1").inner_text() == "The normal approximation is poor"
        assert_plots_load(page)
        assert page.evaluate(fits)
        page.get_by_role("link", name="API").click()
        assert page.get_by_text("Normal approximation, from files").inner_text()
