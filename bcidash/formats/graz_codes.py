"""The event codes of the Graz BCI laboratory, which GDF, BioSig and OpenViBE share."""

GRAZ_START = 768
GRAZ_UNLABELLED = 783
GRAZ_REJECTED = 1023
GRAZ_RUN = 32766

#: The codes of the cues of classes 1 to 12, with the name of each class.
GRAZ_CLASSES = {GRAZ_START + number: f"class {number}" for number in range(1, 13)}
GRAZ_CLASSES |= {769: "left", 770: "right", 771: "foot", 772: "tongue", 774: "down", 780: "up"}


def is_graz_cue(code: int | None) -> bool:
    """Whether a code is that of a cue, with or without a label."""
    return code in GRAZ_CLASSES or code == GRAZ_UNLABELLED
