import http.client
import json
from concurrent.futures import ThreadPoolExecutor

import jsonschema
import pytest
from plants import batch, plant
from servers import ask, started, until

import twin
from twin.service import serve

LONG = {"scenario": "consumer-goods-02", "time_limit": 600}
GOOD = {"scenario": plant(), **batch(1, 0, 30)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("service")


@pytest.fixture(scope="module")
def url(folder):
    with started(folder, "serve", "--port", "0", "--jobs", "1") as address:
        yield address


def ended(url, job):
    return until(
        lambda: (found := ask(f"{url}/jobs/{job['id']}")[1])["state"] not in ("queued", "running") and found
    )


def test_validation_answers_as_the_manual_says(url):
    status, good = ask(f"{url}/validate", GOOD)
    assert (status, good["valid"], good["violations"], good["kpis"]["makespan"]) == (200, True, [], 50)
    status, bad = ask(f"{url}/validate", {"scenario": plant(), **batch(1, 0, 30, packing=10)})
    assert (status, bad["valid"], [row["rule"] for row in bad["violations"]]) == (200, False, ["duration"])
    manual = ask(f"{url}/openapi.json")[1]
    for name, data in (("Validate", GOOD), ("Verdict", bad)):
        jsonschema.validate(
            data, {"$ref": f"#/components/schemas/{name}", "components": manual["components"]}
        )


def test_an_order_of_products_comes_back_completed(url):
    reply = ask(f"{url}/validate", {"scenario": plant(), "operations": [{"unit": "L", "product": "A"}]})[1]
    assert (reply["valid"], reply["completed"], len(reply["operations"])) == (True, True, 2)


def test_a_simulation_answers_at_once(url):
    events = [{"time": 10, "event": "breakdown", "unit": "M", "duration": 7}]
    reply = ask(f"{url}/simulate", GOOD | {"events": events})[1]
    assert (reply["makespan"], reply["history"]["planned_makespan"]) == (57, 50)


def test_no_request_reaches_a_file(url, folder):
    twin.save(twin.load(plant()), folder / "plant.json")
    (folder / "table.csv").write_text("product,quantity\nA,10\n")
    (folder / "cannery").write_text("not the example")
    for body in (
        GOOD | {"scenario": "plant.json"},
        GOOD | {"scenario": str(folder / "plant.json")},
        GOOD | {"orders": "table.csv"},
        GOOD | {"operations": "table.csv"},
        GOOD | {"events": "table.csv"},
        GOOD | {"scenario": plant(changeovers=[{"matrix": "table.csv"}])},
    ):
        assert ask(f"{url}/simulate", body)[0] == 422
    assert ask(f"{url}/examples/cannery")[1]["name"] == "cannery"
    assert ask(f"{url}/examples/plant.json")[0] == 404


@pytest.mark.parametrize(
    ("route", "body", "status", "words"),
    [
        ("validate", b"{", 400, "not valid JSON"),
        ("validate", b"[]", 400, "a JSON object"),
        ("validate", b"[" * 50, 413, "nested too deeply"),
        ("validate", GOOD | {"operations": [{}] * 200_001}, 413, "200,000 operations"),
        ("validate", GOOD | {"flow": []}, 422, "did you mean 'flows'"),
        ("validate", GOOD | {"scenario": plant(A_task={"units": "X"})}, 422, "tasks row 2, column 'units'"),
        ("jobs/solve", LONG | {"time_limit": 4000}, 422, "3600"),
        (
            "validate",
            {"scenario": plant(), "operations": [{"unit": "L", "product": "A", "quantity": 1e9}]},
            413,
            "batches",
        ),
        ("jobs/solve", LONG | {"start": {}}, 422, "start.operations"),
        ("jobs/solve", LONG | {"method": "magic"}, 422, "unknown method"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_says_why(url, route, body, status, words):
    found, reply = ask(f"{url}/{route}", body)
    assert found == status
    assert words in reply["detail"]


def test_a_large_body_is_refused_before_it_is_sent(url):
    connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=30)
    connection.request("POST", "/validate", headers={"Content-Length": str(2**30)})
    reply = connection.getresponse()
    assert (reply.status, "32 MB" in json.loads(reply.read())["detail"]) == (413, True)
    connection.close()


def test_a_solve_shows_progress_lets_others_in_and_keeps_its_best(url):
    status, job = ask(f"{url}/jobs/solve", LONG)
    assert status == 202
    seen = until(lambda: (ask(f"{url}/jobs/{job['id']}")[1]["progress"] or {}).get("best"))
    assert ask(f"{url}/jobs/{job['id']}/result")[0] == 409
    bodies = [{"scenario": plant(), **batch(1, 0, 30 + late)} for late in range(20)]
    with ThreadPoolExecutor(20) as clients:
        replies = list(clients.map(lambda body: ask(f"{url}/validate", body)[1], bodies))
    assert [reply["makespan"] for reply in replies] == list(range(50, 70))
    waiting = [ask(f"{url}/jobs/solve", {"scenario": plant()}) for _ in range(33)]
    assert [status for status, _ in waiting] == [202] * 32 + [429]
    assert {ask(f"{url}/jobs/{other['id']}", method="DELETE")[1]["state"] for _, other in waiting[:32]} == {
        "cancelled"
    }
    ask(f"{url}/jobs/{job['id']}", method="DELETE")
    assert ended(url, job)["state"] == "done"
    result = ask(f"{url}/jobs/{job['id']}/result")[1]
    assert result["search"]["interrupted"]
    assert result["makespan"] <= seen
    assert twin.validate(LONG["scenario"], result).valid
    assert ask(f"{url}/jobs/{job['id']}/workbook")[1].startswith(b"PK")


def test_a_replan_is_a_job(url):
    body = GOOD | {"actuals": [{"operation": "mix1", "start": 5}], "now": 10, "iterations": 200}
    job = ask(f"{url}/jobs/replan", body)[1]
    assert ended(url, job)["state"] == "done"
    assert ask(f"{url}/jobs/{job['id']}/result")[1]["makespan"] == 55
    assert b"<html" in ask(f"{url}/jobs/{job['id']}/report")[1]
    failed = ended(url, ask(f"{url}/jobs/replan", body | {"now": -1})[1])
    assert (failed["state"], "'now' must be" in failed["error"]) == ("failed", True)
    assert ask(f"{url}/jobs/none")[0] == 404


def test_without_a_token_only_localhost_is_answered(url):
    assert ask(f"{url}/validate", GOOD, Host="plant.example")[0] == 403
    assert ask(f"{url}/validate", GOOD, Origin="https://plant.example")[0] == 403
    with pytest.raises(twin.InputError, match="needs --token"):
        serve("0.0.0.0", 0)


def test_a_token_is_asked_for_everywhere_but_at_the_door(tmp_path):
    with started(tmp_path, "serve", "--port", "0", "--token", "long-enough") as url:
        assert ask(f"{url}/health")[0] == 200
        assert [
            ask(f"{url}/examples", Authorization=f"Bearer {word}")[0]
            for word in ("", "long-enougH", "long-enough")
        ] == [401, 401, 200]
