"""What most satellites use: CCSDS's K = 7 code inside a Reed-Solomon (255, 223) code. It is here to compare with.

A Reed-Solomon decoder corrects any 16 wrong bytes of a codeword, and no more. So counting the wrong bytes that the
Viterbi decoder leaves tells exactly which frames are lost.
"""

import numpy as np

from ..channel.models import Gaussian
from ..config import FrameConfig
from ..engines.model import decode_frames
from ..runs.configure import make_config
from .experiments import send_frames

DATA_BYTES = 223
_PARITY_BYTES = 32
_CORRECTABLE_BYTES = _PARITY_BYTES // 2
_BITS_A_BATCH = 1 << 21


def count_lost_frames(
    ebn0_db: float, depth: int, frames: int, *, data_bytes: int = DATA_BYTES, marker_symbols: int = 0
) -> int:
    """A frame has `depth` interleaved codewords, and is lost if any of them is.

    Eb is the energy of a data bit, with the parity bytes, the tail and any marker counted. The marker is always found.
    Fewer `data_bytes` shorten each codeword. Symbols have 8 bits.
    """
    codeword_bytes = data_bytes + _PARITY_BYTES
    frame_bits = 8 * codeword_bytes * depth
    config = make_config(code="ccsds-k7", algorithm="viterbi", frame_bits=frame_bits, soft_bits=8, judge=False)
    assert isinstance(config, FrameConfig)
    channel = Gaussian(ebn0_db, 8 * data_bytes * depth / (config.frame_symbols + marker_symbols))
    rng = np.random.default_rng(0)
    batch = max(_BITS_A_BATCH // frame_bits, 1)
    lost = 0
    for done in range(0, frames, batch):
        sent, received = send_frames(config, channel, min(batch, frames - done), rng)
        wrong_bytes = np.packbits(decode_frames(config, received).bits ^ sent, axis=1) != 0
        in_each_codeword = wrong_bytes.reshape(-1, codeword_bytes, depth).sum(axis=1)
        lost += int((in_each_codeword > _CORRECTABLE_BYTES).any(axis=1).sum())
    return lost
