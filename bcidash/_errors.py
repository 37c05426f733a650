"""The one error that unusable input raises."""


class DataError(ValueError):
    """Input that cannot be used. The message names the file, the cause and the mend."""


def unusable(file: object, cause: str, mend: str) -> DataError:
    """Word a `DataError` the way all of them are worded."""
    return DataError(f"{file}: {cause}. {mend}.")
