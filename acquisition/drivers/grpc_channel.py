"""A gRPC channel on which no call can wait for ever."""

from types import SimpleNamespace
from typing import Any

import grpc

DEADLINE_S = 3.0
_SETUP_DEADLINE_S = 20.0
_FREQUENT = ("Read", "Write", "Control", "Stop", "Clear")


class _Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
    """nidaqmx sets no deadline, so a pulled network cable would hang the recorder."""

    def intercept_unary_unary(self, continuation: Any, details: Any, request: Any) -> Any:
        frequent = details.method.rpartition("/")[2].startswith(_FREQUENT)
        timeout = DEADLINE_S if frequent else _SETUP_DEADLINE_S
        kept = {"method": details.method, "metadata": details.metadata}
        return continuation(SimpleNamespace(timeout=timeout, **kept), request)


def connect(address: str) -> Any:
    """A chassis is on the tank's own network, never behind a web proxy."""
    channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])
    return grpc.intercept_channel(channel, _Deadline())
