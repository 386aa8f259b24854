"""`sma-opt bench`."""


def bench() -> None:
    raise NotImplementedError
