"""Which release this is."""


def version() -> str:
    return VERSION


VERSION = "1.0.0"
