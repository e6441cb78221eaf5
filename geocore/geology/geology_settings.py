"""The [domains] and [geology] tables of a recipe."""

from typing import Annotated, Literal

from pydantic import Field

from geocore.settings import Length, Number, Settings

ClassifierName = Literal["cart", "forest", "network", "bayes"]
CLASSIFIER_NAMES: dict[ClassifierName, str] = {
    "cart": "Pruned tree (CART)",
    "forest": "Random forest",
    "network": "Neural network",
    "bayes": "Naive Bayes",
}
STRATEGY_NAMES = {
    "none": "No domains",
    "interpreted": "The interpreted model's",
    "most-probable": "The most probable",
    "weighted": "Weighted by probability",
    "by-realisation": "One for each realisation",
}
Share = Annotated[Number, Field(gt=0, lt=1)]


class DomainSettings(Settings):
    """These settings say whether grades are simulated by rock type, and how the rock types are modelled."""

    strategy: Literal["none", "interpreted", "most-probable", "weighted", "by-realisation"] = "none"
    adjusted: bool = False  # probabilities, towards the samples' proportions
    rule: tuple[tuple[str, ...], ...] = ()  # strips along the first Gaussian, each divided along the second
    proportions: Literal["vertical", "global"] = "vertical"

    @property
    def in_words(self) -> str:
        """Return the strategy as the user reads it."""
        return f"{STRATEGY_NAMES[self.strategy]}, adjusted" if self.adjusted else STRATEGY_NAMES[self.strategy]

    @property
    def plurigaussian(self) -> bool:
        """Return whether the strategy needs simulated rock types."""
        return self.strategy not in ("none", "interpreted")


class GeologySettings(Settings):
    """These settings say how rock types are classified, and how an interpretation is checked against them."""

    rocks_from: Literal["grades", "plurigaussian"] | None = None
    classifier: ClassifierName = "cart"
    except_rocks: tuple[str, ...] = ()  # left out of the classifier and the check
    check_interpretation: bool = False
    significance: Share = 0.1
    unlikely: Share = 0.15
    distance: Length | None = None  # to a sample of the suggested rock; 60 m by default

    def reach(self, length_unit: str) -> float:
        """Return how near a sample of a suggested rock type must lie, in the project's length unit."""
        return self.distance or (200 if length_unit == "ft" else 60)
