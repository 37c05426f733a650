"""A process's resident memory. On its own, so that measuring imports nothing."""

import re
from pathlib import Path


def megabytes(field: str, process: int | str = "self") -> float:
    """`field` is "VmRSS" for now, or "VmHWM" for the peak."""
    (kilobytes,) = re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(kilobytes) / 1024
