"""Errors that are shown without a traceback. Each message names the cause and the remedy."""


class SessionError(Exception):
    """A session folder cannot be opened as asked. It is left as it was."""


class StorageError(SessionError):
    """Something could not be written. The session on disk is as it was before the attempt."""


class UsageError(Exception):
    """A command cannot do what it was asked."""
