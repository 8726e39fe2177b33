"""The errors. A message names the cause, the place and the way out."""


class Error(ValueError):
    """The base of every error that memcodec raises on purpose."""

    __module__ = "memcodec"


class InputError(Error):
    """The values, the table or an option cannot be used as given."""

    __module__ = "memcodec"


class CorruptError(Error):
    """The bytes are damaged, or are not memcodec's."""

    __module__ = "memcodec"


class VersionError(Error):
    """The bytes were written by a newer memcodec."""

    __module__ = "memcodec"


class LimitError(Error):
    """The data is larger than `max_bytes` or than a limit of the format."""

    __module__ = "memcodec"


class InputWarning(UserWarning):
    """What was detected in a file, set aside or left out: the command line's notes."""

    __module__ = "memcodec"
