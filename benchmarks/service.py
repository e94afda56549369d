"""The time to validate a full week over HTTP: alone, with twenty clients at once, and beside a solve."""

import json
import re
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

import twin
from benchmarks.cases import heading, options, show

_CLIENTS = 20
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _ask(address: str, body: Any = None) -> tuple[float, Any]:
    data, started = body and json.dumps(body).encode(), time.perf_counter()
    with _DIRECT.open(address, data) as reply:
        found = json.load(reply)
    return time.perf_counter() - started, found


def _bodies(name: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """The week, as it is and with one operation or another moved, with the Python API's verdicts."""
    plan, found = twin.solve(name, time_limit=3), []
    for number in range(_CLIENTS):
        rows = plan.operations
        rows[37 * number % len(rows)]["start"] -= 5 * (number % 2)
        body = {"scenario": name, "operations": rows, "flows": plan.flows}
        found.append((body, twin.validate(name, body).verdict()))
    return found


def main() -> None:
    (name,) = options(__doc__, 0, "consumer-goods-01").cases
    bodies, line = _bodies(name), [sys.executable, "-m", "twin", "serve", "--port", "0"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            url = re.findall(r"http://[\d.:]+", server.stderr.readline())[0]
            _ask(f"{url}/health")
            heading("Clients", "Right answers", "Median (s)", "Slowest (s)")
            for is_solving in (False, True):
                if is_solving:
                    job = _ask(f"{url}/jobs/solve", {"scenario": name, "time_limit": 300})[1]["id"]
                    while not (_ask(f"{url}/jobs/{job}")[1]["progress"] or {}).get("best"):
                        time.sleep(0.1)
                for clients in (1, _CLIENTS):
                    with ThreadPoolExecutor(clients) as pool:
                        times, replies = zip(
                            *pool.map(lambda row: _ask(f"{url}/validate", row[0]), bodies), strict=True
                        )
                    right = sum(
                        row[1].items() <= reply.items() for row, reply in zip(bodies, replies, strict=True)
                    )
                    label = f"{clients} at a time" + ", beside a solve" * is_solving
                    show(label, f"{right} of {len(bodies)}", median(times), max(times))
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
