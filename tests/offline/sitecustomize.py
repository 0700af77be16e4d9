"""Keeps the tests, and every Python process that they start, from reaching anything but this machine."""

import sys


def stay_on_loopback(event, arguments):
    if event == "socket.getaddrinfo":
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if host not in ("127.0.0.1", "localhost", "::1", None):
        raise PermissionError(f"a test tried to reach {host}")


sys.addaudithook(stay_on_loopback)
