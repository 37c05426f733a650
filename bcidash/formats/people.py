"""Tables and Epochs that hold the trials of more than one person."""

import re
from collections.abc import Sequence

from bcidash.core.errors import some

_PERSON_COLUMN = re.compile(
    r"(?i)(sub|subj|subject|participant|person|patient)[ _-]?(id|no|number)?"
)


def is_person_column(name: str) -> bool:
    """Whether a column with this name says who was recorded."""
    return bool(_PERSON_COLUMN.fullmatch(name))


def pooling_warnings(people: Sequence[str]) -> list[str]:
    """Return a warning if one recording is made of several people's trials."""
    if len(people) < 2:
        return []
    return [
        f"The trials are from {len(people)} people (subjects {some(people, 10)}), "
        "who are pooled as if they were one. Scores then hold neither for one person nor for a "
        "new one. Make a recording of each subject, and pass the list to bcidash.subjects or "
        "bcidash.cross_subject."
    ]
