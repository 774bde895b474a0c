"""The exception that ledwire raises on purpose."""


class LedwireError(Exception):
    """The input cannot be used. The message is one sentence: the cause, and what to do."""


class NoVoltsError(LedwireError):
    """A supply voltage was given for a capture that has only logic levels."""
