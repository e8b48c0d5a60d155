"""One request that must succeed."""

import json
import time
from collections.abc import Mapping
from http.client import HTTPConnection, HTTPException

from system import Failure

COLUMNS = ("id", "name", "email", "city", "salary", "hired", "active")


def post(connection: HTTPConnection, path: str, request: Mapping[str, object] | str) -> float:
    """Seconds to the last byte. Text is sent as a form, and anything else as JSON."""
    body = (request if isinstance(request, str) else json.dumps(request)).encode()
    began = time.perf_counter()
    try:
        connection.request("POST", path, body)
        response = connection.getresponse()
        answer = response.read()
    except (OSError, HTTPException) as error:
        raise Failure(f"{error!r} for {body[:500]!r}") from error
    elapsed = time.perf_counter() - began
    if response.status != 200 or b'"error":' in answer:
        raise Failure(f"HTTP {response.status}: {answer[:300]!r} for {body[:500]!r}")
    return elapsed
