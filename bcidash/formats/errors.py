"""The two kinds of `DataError` that callers treat differently from the rest."""

from collections.abc import Sequence

from bcidash.core.errors import DataError


class NotARecordingError(DataError):
    """The file is intact but holds something else, such as labels, prose or bare arrays."""


class MissingInformationError(DataError):
    """The file is a recording, but cannot be read until the user says more about it.

    `needs` names the arguments of `bcidash.read` that must be given. `ch_names` are the EEG
    channels that were found, which a form can offer for editing.
    """

    def __init__(
        self, message: str, needs: Sequence[str] = ("sfreq",), ch_names: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.needs = tuple(needs)
        self.ch_names = list(ch_names)
