"""The one error that unusable input raises."""

from collections.abc import Sequence


class DataError(ValueError):
    """Input that cannot be used. The message names the file, the cause and the mend."""


def expect(value: object, kind: type | tuple[type, ...], mend: str) -> None:
    """Catch the wrong kind of argument at the door, where the mend is still known."""
    if not isinstance(value, kind):
        raise unusable(f"The {type(value).__name__} given", "it does not belong here", mend)


def unusable(file: object, cause: str, mend: str) -> DataError:
    """Word a `DataError` the way all of them are worded."""
    return DataError(f"{file}: {cause}. {mend}.")


def some(names: Sequence[str], most: int = 3) -> str:
    """A list for a message, such as "a, b, c and 4 more"."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")
