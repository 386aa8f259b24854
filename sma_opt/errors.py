"""How bad or doubtful input is reported."""

import warnings


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """Input that was used, but may not give what was meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
