"""The twin over HTTP."""

import ipaddress
import socket
import sys

from scenarios.errors import InputError

_SHORTEST_TOKEN = 8


def is_loopback(host: str) -> bool:
    try:
        return host.casefold() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=512
        )
    except (OSError, OverflowError) as error:
        raise InputError(
            f"cannot listen on {host}, port {port}: {getattr(error, 'strerror', None) or error}"
        ) from None


def serve(
    host: str = "127.0.0.1", port: int = 8000, token: str | None = None, jobs: int | None = None
) -> None:
    """Answer requests until Ctrl-C. Any address but loopback needs a token."""
    if not token and not is_loopback(host):
        raise InputError(
            f"{host or 'that address'} can be reached from other machines, so it needs --token or TWIN_TOKEN"
        )
    if token and (len(token) < _SHORTEST_TOKEN or not token.isascii() or token != token.strip()):
        raise InputError(
            f"a token has at least {_SHORTEST_TOKEN} ASCII characters, and no space at either end"
        )
    if jobs is not None and jobs < 1:
        raise InputError(f"the jobs must be a number above zero, found {jobs}")
    import uvicorn

    from twin.service.app import create_app

    with listening(host, port) as door:
        address = f"http://{f'[{host}]' if ':' in host else host}:{door.getsockname()[1]}"
        print(f"Serving on {address}; its manual is at {address}/docs", file=sys.stderr, flush=True)
        config = uvicorn.Config(create_app(token, jobs), log_level="warning", timeout_graceful_shutdown=3)
        uvicorn.Server(config).run([door])
