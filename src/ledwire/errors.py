"""The one exception that ledwire raises on purpose."""


class LedwireError(Exception):
    """The input cannot be used. The message is one sentence: the cause, and what to do."""
