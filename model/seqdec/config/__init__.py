"""The configurations from which both the model and the cores are built."""

from .common import FRAME_CODE, STREAM_CODE, check_usable
from .frames import MAX_FRAME_BITS, FrameConfig
from .link import LINK_CODE, LinkConfig, check_frame_symbols, check_plain_frames
from .stream import StreamConfig, check_streamable

Config = FrameConfig | StreamConfig
