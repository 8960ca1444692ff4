"""Checks that the kinds with their own section, plots and long jobs share."""

import html

import psutil

from tests.support.servers import alive, eventually, refused


def fault(response):
    """The field and the message of a refusal."""
    first = refused(response)["errors"][0]
    return first["field"], first["message"]


def assert_presented(server, analysis, plots):
    """The report page has the summary, and each plot and table loads."""
    result = analysis["result"]
    assert set(result["plots"]) == plots
    for url in result["plots"].values():
        assert "</svg>" in server.http.get(url).text
    assert result["summary"] in html.unescape(server.http.get(analysis["report_url"]).text)
    assert r"\begin{tabular}" in server.http.get(analysis["downloads"]["table.tex"]).text


def reports_progress_and_stops(server, kind, body):
    """For a request that would run for minutes."""
    response = server.http.post(f"/v1/{kind}?wait=0", json=body)
    assert response.status_code == 202, response.text
    url = response.headers["Location"]

    def progress():
        return server.http.get(url, params={"wait": 0}).json()["progress"]

    def busy():
        children = server.family("quick", "long")
        return {child for child in children if child.status() == psutil.STATUS_RUNNING}

    first = eventually(progress)
    assert first < eventually(lambda: (now := progress()) > first and now) < 1
    working = eventually(busy)
    assert server.http.delete(url).status_code == 204
    eventually(lambda: len(alive(working)) < len(working), 15)
    assert server.http.get(url).status_code == 404
