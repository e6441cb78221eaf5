"""The treatment in force for a kind of fault, as a choice the user can change."""

from typing import get_args

from geocore.data.sample_settings import Treatments
from geocore.findings import Choice


def treatment(treatments: Treatments, fault: str, detected: str = "") -> Choice:
    """Return the treatment in force for a fault, with its key in the recipe and its options.

    `detected` applies where the recipe leaves the treatment to be found from the data.
    """
    options = get_args(Treatments.model_fields[fault].annotation)
    if detected:
        options = get_args(options[0])  # inside "... | None"
    return Choice(("samples", "treatments", fault), options, getattr(treatments, fault) or detected)
