"""The product's own servers, started on loopback for a test."""

import json
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "it did not come to pass"
        time.sleep(0.05)
    return found


@contextmanager
def started(folder, *arguments):
    """Gives the address that the command prints."""
    with (log := folder / "server.log").open("w") as file:
        process = subprocess.Popen(
            [sys.executable, "-m", "twin", *arguments], stdout=file, stderr=file, cwd=folder
        )
    try:
        yield until(lambda: re.search(r"http://127[\d.:]+", log.read_text()))[0]
    finally:
        process.terminate()
        process.wait(30)
    assert "Traceback" not in log.read_text()


def ask(address, body=None, method=None, **headers):
    """The status, and the reply as data if it is JSON."""
    data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
    try:
        reply = _DIRECT.open(urllib.request.Request(address, data, headers, method=method), timeout=60)
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        content = reply.read()
    return reply.status, json.loads(content) if reply.headers[
        "content-type"
    ] == "application/json" else content
