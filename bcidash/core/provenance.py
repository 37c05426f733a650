"""Where a recording comes from, as far as that limits what its results mean."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Provenance:
    """Flags that are all false for an ordinary recording of a person."""

    #: Made by bcidash's simulator.
    simulated: bool = False
    #: Made by the organisers' simulator, and left out of their mean.
    artificial: bool = False
    #: The test labels are not the organisers'.
    unofficial: bool = False
    #: The file has known faults, which `read` corrects unless told not to.
    faulty: bool = False
    #: It was read with those faults.
    uncorrected: bool = False
