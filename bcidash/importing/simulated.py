"""How the files that bcidash's simulator wrote are recognised."""

from bcidash.formats import limits
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.importing.bids_description import set_description

#: Stands in the header of each binary file that the simulator writes.
SIMULATED_TAG = "simulated by bcidash"
#: Text files have no header, so this file beside them lists their names and sizes.
SIMULATED_LIST = "SIMULATED.txt"


def is_simulated(source: Source) -> bool:
    """Whether the simulator wrote this file, or it belongs to MOABB's fake data set."""
    if SIMULATED_TAG.encode() in source.head(256):
        return True
    if set_description(source).simulated:
        return True
    listing = source.beside(SIMULATED_LIST) if Probe(source).is_text else None
    entry = f"{source.name}\t{source.size}".encode()
    return listing is not None and entry in listing.head(limits.HEADER_TEXT_BYTES).splitlines()
