"""The errors a caller can cause. The command line prints each as one message and exits with 2."""


class InputError(ValueError):
    """A file, argument or parameter is wrong. The message names the cause and the place."""
