"""The three ways in which a file is refused."""


class Error(Exception):
    pass


class CorruptError(Error):
    """A breach of the specification."""


class VersionError(Error):
    """Something that the specification calls unknown."""


class LimitError(Error):
    """Something over one of the specification's limits."""


def require(holds, rule):
    if not holds:
        raise CorruptError(f"breaks the rule: {rule}")


def known(holds, what):
    if not holds:
        raise VersionError(f"unknown {what}")


def limit(number, most, what):
    if number > most:
        raise LimitError(f"{number} {what}, and the limit is {most}")
