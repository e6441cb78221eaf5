"""Which release this is."""


def version() -> str:
    """Return the version of this installation, which a cluster's workers are asked for too."""
    return VERSION


VERSION = "1.0.0"
