"""The errors a user can act on. The command line prints them without a traceback."""


class NvpipeError(Exception):
    """Something stops the work; the message gives the cause and the remedy."""


class InputError(NvpipeError, ValueError):
    """A file, an argument or a setting cannot be used as given."""


class DatabaseError(NvpipeError):
    """The database cannot be opened, read or written."""


class TransientError(NvpipeError):
    """A fault that may pass, so that the step is worth another try."""
