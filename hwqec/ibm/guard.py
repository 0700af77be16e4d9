"""Keeps the IBM client's failures, logs and warnings from reaching the user raw, or with a secret in them."""

import logging
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from hwqec.base.errors import HwqecError

_CHATTY_LOGGERS = ("qiskit_ibm_runtime", "ibm_cloud_sdk_core", "ibm-cloud-sdk-core", "urllib3")
_CREDENTIAL = re.compile(r"(?i)\b(bearer|apikey)([ =]+)[\w.~+/=-]{8,}|eyJ[\w-]+\.[\w-]+\.[\w-]*")
_MENDS = {
    401: "IBM did not accept your credentials. Check the token of your saved Qiskit account.",
    403: "Your account is not allowed to do this. Check --instance.",
    429: "IBM's rate limit was hit. Wait a minute.",
}


class IbmError(HwqecError):
    """A call to IBM failed. `http_status` is None when no answer came."""

    def __init__(self, message: str, http_status: int | None = None) -> None:
        super().__init__(message)
        self.http_status = http_status


def scrubbed(text: str, token: str | None) -> str:
    """Hide the token and any other credentials in `text`, since servers and libraries may quote them back."""
    for secret in filter(None, (token, os.environ.get("QISKIT_IBM_TOKEN"))):
        text = text.replace(secret, "<hidden>")
    return _CREDENTIAL.sub("<hidden>", text)


@contextmanager
def guarded(action: str, token: str | None = None) -> Iterator[None]:
    """Turn any failure of the client into one `IbmError` that says it could not do `action`."""
    loggers = {logger: logger.level for logger in map(logging.getLogger, _CHATTY_LOGGERS)}
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        with warnings.catch_warnings(action="ignore"):
            yield
    except HwqecError:
        raise
    except Exception as error:  # the client raises a dozen unrelated types, and passes on those of its own libraries
        status = _http_status(error)
        detail = " ".join(scrubbed(str(getattr(error, "message", error)), token).split())
        detail = re.sub(r" for url: \S+|\. \{\}|Failed to run program: |'", "", detail)[:300]
        raise IbmError(
            f"Could not {action}: {detail.rstrip('.')}. {_MENDS.get(status or 0, '')}".strip(), status
        ) from None
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)


def _http_status(error: BaseException | None) -> int | None:
    while error is not None:
        status = getattr(getattr(error, "response", None), "status_code", None)
        if isinstance(status, int):
            return status
        error = error.__cause__ or error.__context__
    return None
