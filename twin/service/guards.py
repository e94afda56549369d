"""Who may ask, and how much."""

import asyncio
import hmac
from typing import Final
from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from scenarios.limits import MOST_BYTES, MOST_DEPTH, MOST_OPERATIONS, MOST_VALUES
from twin.service import is_loopback
from twin.service.requests import MOST_ITERATIONS, MOST_REPLICATIONS, MOST_SECONDS

LIMITS: Final = {
    "body_bytes": MOST_BYTES,
    "nesting": MOST_DEPTH,
    "values": MOST_VALUES,
    "operations": MOST_OPERATIONS,
    "time_limit_seconds": MOST_SECONDS,
    "iterations": MOST_ITERATIONS,
    "replications": MOST_REPLICATIONS,
    "direct_seconds": 120,
    "waiting_requests": 100,
    "queued_jobs": 32,
    "kept_jobs": 100,
}


def _host(address: str) -> str:
    try:
        return urlsplit(address).hostname or ""
    except ValueError:
        return ""


def admit(request: Request, token: str | None) -> None:
    """Without a token, a web page in the user's own browser must not get in either."""
    if token:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if not (
            hmac.compare_digest(given.strip().encode(), token.encode()) and scheme.casefold() == "bearer"
        ):
            raise HTTPException(
                401, "send the header 'Authorization: Bearer TOKEN'", {"WWW-Authenticate": "Bearer"}
            )
        return
    addresses = [f"//{request.headers.get('host', 'localhost')}", *request.headers.getlist("origin")]
    if not all(is_loopback(_host(address)) for address in addresses):
        raise HTTPException(403, "without a token, the service answers only to localhost")


def busy(what: str, limit: str) -> HTTPException:
    return HTTPException(
        429, f"{LIMITS[limit]} {what} are waiting already; try again later", {"Retry-After": "5"}
    )


async def body_of(request: Request) -> bytes:
    """It is refused as soon as it is known to be too large."""
    too_large = HTTPException(413, f"the body is larger than the limit of {MOST_BYTES // 2**20} MB")
    if float(request.headers.get("content-length") or 0) > MOST_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(LIMITS["direct_seconds"]):
            async for part in request.stream():
                body += part
                if len(body) > MOST_BYTES:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "the body did not arrive") from None
    return bytes(body)
