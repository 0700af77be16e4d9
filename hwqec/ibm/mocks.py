"""Knows IBM's mock devices, on which dry runs are done. One has a chip's live calibration, and returns random bits."""

from hwqec.base.errors import Notice

MOCK_SHOTS = Notice(
    "mock-shots",
    "These shots are from a dry run on one of IBM's mock devices. They are random bits, and no figure of them says "
    "anything about the chip or the circuit.",
)


def is_mock(backend_name: object) -> bool:
    return str(backend_name).startswith("mock_")


def mock_of(backend_name: str) -> str:
    """Name a chip's mock device, as IBM's client does.

    >>> mock_of("ibm_miami"), mock_of("mock_miami")
    ('mock_miami', 'mock_miami')
    """
    return f"mock_{backend_name.partition('_')[2]}"
