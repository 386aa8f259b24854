"""`sma-opt generate`."""


def generate() -> None:
    raise NotImplementedError
