"""What `bcidash fetch` notes about a MOABB data set, and BIDS itself has no fields for."""

import re
from dataclasses import dataclass

from bcidash.formats.source import Source
from bcidash.importing import bids

_ID = re.compile(r"moabb:[\w.-]{1,80}")


@dataclass(frozen=True)
class SetDescription:
    """The content of a data set's `bcidash.json`. A field that is missing or invalid is empty."""

    id: str = ""
    title: str = ""
    #: In the data set's own order.
    classes: tuple[str, ...] = ()
    #: How long the task lasts after a cue.
    task_seconds: float = 0.0
    credit: str = ""
    citation: str = ""
    simulated: bool = False


def set_description(recording: Source) -> SetDescription:
    """Return the description of the data set that a file belongs to; empty if there is none."""
    found = bids.find_sidecars(recording, bids.DESCRIPTION_FILE)
    stated = bids.read_json(found[0]) if found else {}
    texts = {key: value for key, value in stated.items() if isinstance(value, str)}
    classes = stated.get("classes")
    seconds = stated.get("task_seconds")
    return SetDescription(
        id=texts["id"] if _ID.fullmatch(texts.get("id", "")) else "",
        title=texts.get("title", ""),
        classes=tuple(map(str, classes)) if isinstance(classes, list) else (),
        task_seconds=seconds if isinstance(seconds, int | float) and 0.2 <= seconds <= 118 else 0,
        credit=texts.get("credit", ""),
        citation=texts.get("citation", ""),
        simulated=stated.get("simulated") is True,
    )
