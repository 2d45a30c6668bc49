"""From recordings to WSPR spots. scipy takes a moment to import, so `seqdec` itself imports none of this."""

from .callsigns import remembered_callsigns
from .effort import receiver_config
from .receiver import receive_wspr
from .recordings import Recording, read_recording, write_recording
from .spots import Spot
from .transmitter import Station, transmit_wspr

__all__ = [
    "Recording",
    "Spot",
    "Station",
    "read_recording",
    "receive_wspr",
    "receiver_config",
    "remembered_callsigns",
    "transmit_wspr",
    "write_recording",
]
