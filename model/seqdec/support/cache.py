"""Where things are kept that can always be made again."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("SEQDEC_CACHE") or platformdirs.user_cache_dir("seqdec")).absolute()
