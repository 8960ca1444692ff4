import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.support.reference import body
from tests.support.servers import (
    Server,
    assert_all_finished,
    bearer,
    long_job,
    peak_mb,
    query,
    refused,
)

MB = 1_000_000


def test_input_past_each_limit_is_refused_within_a_memory_cap(postgres):
    with Server(database_url=postgres.new_database(), memory_mb=1024) as server:
        bomb = gzip.compress(b" " * 10 * MB) * 500
        many = b'{"estimate":0,"replicates":[%s0]}'
        for content, status, words in (
            (b" " * (100 * MB + 1), 413, "MAX_BODY_BYTES"),
            ((b" " * MB for _ in range(150)), 413, "MAX_BODY_BYTES"),
            (bomb, 413, "unpacks"),
            (b"[" * 10 * MB, 422, "nested too deeply"),
            (many % (b"1," * MB), 422, "MAX_REPLICATES"),
            (many % (b"1," * 20 * MB), 422, "MAX_VALUES"),
            (json.dumps({"objects": [{}] * 2001}), 422, "MAX_OBJECTS"),
        ):
            response = server.http.post("/v1/diagnostics", content=content)
            assert words in refused(response, status)["detail"]
        for file, words in ((bomb, "unpacks"), (b"1.5\n" * 24 * MB, "MAX_VALUES")):
            assert words in server.upload({"replicates": file}, estimate="1").json()["detail"]
        assert peak_mb(psutil.Process(server.process.pid)) < 700
        assert_all_finished(server, [server.start(body(), "diagnostics")])


@pytest.mark.parametrize(
    ("settings", "code"),
    [({"max_queued": 4}, "queue_full"), ({"max_requests_per_second": 2}, "too_fast")],
)
def test_one_keys_flood_is_refused_and_starves_no_other(postgres, settings, code):
    with Server(database_url=postgres.new_database(), **settings) as server:
        editor = server.first_key()
        flooder, other = (bearer(server.issue(editor, "editor")["key"]) for _ in range(2))

        def flood(seed):
            return server.http.post(
                "/v1/resamples?wait=0", json=long_job(1, seed=seed), headers=flooder
            )

        with ThreadPoolExecutor(4) as threads:
            answers = list(threads.map(flood, range(30)))
        turned_away = [answer for answer in answers if answer.is_error]
        assert {refused(answer, 429)["code"] for answer in turned_away} == {code}
        assert all(int(answer.headers["Retry-After"]) >= 1 for answer in turned_away)
        late = server.analyse(long_job(1, seed=99), "resamples", headers=other)
        assert server.http.get("/v1/analyses?status=queued", headers=other).json()["items"]
        accepted = [late, *(answer.json() for answer in answers if answer.is_success)]
        server.http.headers.update(other)
        assert_all_finished(server, [f"/v1/analyses/{analysis['id']}" for analysis in accepted])


def test_requests_that_arrive_together_fill_the_queue_exactly_and_rank_in_turn(postgres):
    database = postgres.new_database()
    alone = r'waiting for a worker.*"(http://[^"]+)"'
    with Server("--no-worker", once=alone, database_url=database, max_queued=5) as server:

        def post(seed):
            return server.http.post("/v1/diagnostics?wait=0", json=body(seed, 30)).status_code

        with ThreadPoolExecutor(16) as threads:
            assert sorted(threads.map(post, range(32))) == [202] * 5 + [429] * 27
    ranks = query(database, "SELECT priority FROM procrastinate_jobs ORDER BY id")
    assert ranks == [(-place,) for place in range(5)]
