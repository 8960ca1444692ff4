from xml.etree import ElementTree

import numpy as np
import pandas as pd

from tests.support.browser import assert_plots_load, opened
from tests.support.files import A, B
from tests.support.reference import needs
from tests.support.servers import Server

pytestmark = needs("chromium")

NAMES = ["<script>alert('1')</script>", r'$\frac{, "b"']


def check(page, button="Check"):
    before = page.url
    page.get_by_role("button", name=button, exact=True).click()
    page.wait_for_url(lambda url: "/reports/" in url and url != before)
    page.get_by_role("heading", name="Downloads").wait_for()


def test_draws_alone_get_the_shape_and_then_the_full_check(server, tmp_path):
    draws = pd.DataFrame(dict(zip(NAMES, (A, [np.inf, np.nan, *B[2:]]), strict=True)))
    draws.to_csv(tmp_path / "draws.csv")
    with opened(server.url) as page:
        page.get_by_label("Drop a file").set_input_files(tmp_path / "draws.csv")
        page.get_by_label("Paper ID").fill("10.1/<b>web")
        check(page)
        assert "shape" in page.locator("h1").inner_text().lower()
        page.get_by_label(f"Estimate of {NAMES[0]}").fill("1500")
        page.get_by_label(f"Estimate of {NAMES[1]}").fill("9,5")
        page.get_by_role("button", name="Check in full").click()
        assert "not a number" in page.locator(".error:visible").inner_text()
        page.keyboard.press("Control+A")  # the field at fault has the focus
        page.keyboard.type("9")
        check(page, "Check in full")
        assert not page.locator("#estimates").count()
        verdict = page.locator("h1").inner_text()
        assert_plots_load(page)
        page.locator(".overview").get_by_role("link", name=NAMES[0]).click()
        image = page.locator(".plot-density img").first.get_attribute("src")
        svg = ElementTree.fromstring(server.http.get(image).content)
        assert NAMES[0] in [text.text for text in svg.iterfind(".//{*}text")]
        page.get_by_role("link", name="Papers").click()
        page.get_by_role("searchbox").fill("<B>WEB")
        page.keyboard.press("Enter")
        page.wait_for_url("**/papers?q=*")
        assert page.get_by_role("link", name="10.1/<b>web").count() == 1
    analyses = server.items("/v1/analyses", paper_id="10.1/<b>web")
    (full,) = (found for found in analyses if not found["superseded_by"])
    assert (len(analyses), full["source"]) == (2, "draws.csv")
    direct = server.upload({"replicates": tmp_path / "draws.csv"}, estimate="1500, 9").json()
    assert direct["provenance"]["input_sha256"] == full["provenance"]["input_sha256"]
    assert NAMES[1] in verdict


def test_a_refusal_leads_to_the_option_that_settles_it(server):
    runs = "".join(f"{run},{value}\n" for run, value in enumerate([0.25, *B]))
    with opened(server.url) as page:
        page.get_by_label("Or paste").fill(f"run,b\n{runs}41,-999\n")
        page.get_by_role("button", name="Check").click()
        assert "-999" in page.locator("#error:visible").inner_text()
        assert page.evaluate("document.activeElement.name") == "missing"
        page.get_by_label("Or paste").fill(f"run,b\n{runs}")
        page.get_by_role("button", name="Check").click()
        page.get_by_text("unless run 0").wait_for()
        page.locator(":focus").select_option("first")
        check(page)
        assert "40 rows used" in page.inner_text("main")


def test_an_invited_author_adds_the_estimate_in_their_round(postgres):
    with Server(database_url=postgres.new_database()) as server:
        editor = server.first_key()
        invitation = server.issue(editor, "author", paper_id="MS-7", round=2)
        with opened(server.url) as page:
            page.goto(invitation["upload_url"])
            page.get_by_label("Or paste").fill("\n".join(map(str, B)))
            assert page.locator("#round[readonly]").input_value() == "2"
            check(page)
            page.get_by_label("Estimate of").fill("0")
            check(page, "Check in full")
            assert "round 2" in page.locator(".eyebrow").inner_text().lower()
            page.go_back()
            page.context.clear_cookies()
            page.get_by_label("Estimate of").fill("0")
            page.get_by_role("button", name="Check in full").click()
            assert "Sign in" in page.locator(".error:visible").inner_text()


def test_pasted_numbers_the_example_and_the_api_docs_on_a_phone(server):
    fits = "document.documentElement.scrollWidth <= innerWidth"
    with opened(server.url, width=360) as page:
        page.get_by_text("More options", exact=True).click()
        assert page.evaluate(fits)
        page.get_by_label("Or paste").fill(", ".join(map(str, B)))
        page.get_by_label("Estimate", exact=True).fill("0")
        check(page)
        assert "40 rows used" in page.inner_text("main")
        page.goto(server.url)
        check(page, "Try the example")
        assert page.locator("h1.verdict.poor").count() == 1
        assert_plots_load(page)
        assert page.evaluate(fits)
        page.get_by_role("link", name="API").click()
        assert page.get_by_text("Normal approximation, from files").inner_text()
