"""The two roots of every error that Manyport raises on purpose."""


class ManyportError(Exception):
    """The work ran and the answer is no. The command exits with status 1."""


class InputError(ManyportError, ValueError):
    """Bad input: the message names the file, the cause and the remedy. Exit status 2."""
