"""The exceptions that users catch."""


class InputError(ValueError):
    """A matrix, file or option cannot be used. The message names the cause in one line."""


class SolveError(RuntimeError):
    """The input was valid, but no answer that meets the request was found and proven."""
