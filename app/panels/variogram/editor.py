"""The model that is being edited, and putting edits into the recipe."""

import numpy as np

from app.document.document import Document
from app.panels.view import DomainChooser
from geocore.errors import InputError
from geocore.io.sources import Key
from geocore.study.transform_step import Transformed
from geocore.study.variogram_step import Modelled
from geocore.variography.editing import Draft
from geocore.variography.given import given_model
from geocore.variography.variogram_settings import ModelSettings


class ModelEditor:
    """The recipe is ahead of the variogram step's result, which follows each edit a moment later."""

    def __init__(self, document: Document) -> None:
        self.document, self.domain = document, DomainChooser(narrow=True)

    @property
    def modelled(self) -> Modelled | None:
        return self.domain.among(self.document.pipeline.result("variogram"))

    @property
    def transformed(self) -> Transformed | None:
        """That the model is of, if it is current."""
        whole, modelled = self.document.pipeline.current("transform"), self.modelled
        found = (
            (own for own in (whole, *whole.domains) if (own.domain, own.names) == (modelled.domain, modelled.names))
            if whole and modelled
            else iter(())
        )
        return next(found, None)

    @property
    def key(self) -> Key:
        return ("variogram", "domains", self.domain.value()) if self.domain.value() else ("variogram",)

    @property
    def settings(self) -> ModelSettings:
        return self.document.recipe.at(self.key) or ModelSettings()

    def draft(self, modelled: Modelled) -> Draft:
        settings, independent, count = self.settings, self.document.recipe.variogram.independent, len(modelled.names)
        try:
            model = given_model(settings, count)[0] if settings.structures else modelled.model
        except InputError:  # which the notice explains
            model, settings = modelled.model, ModelSettings()
        return Draft.of(model.only(np.eye(count)) if independent else model, settings, independent)

    def commit(self, text: str, draft: Draft, modelled: Modelled) -> None:
        """The lags are pinned too, so that the dots stay still."""
        self.document.edit(text, {(*self.key, "structures"): draft.as_settings(), (*self.key, "scale"): modelled.scale})

    def forget(self) -> None:
        self.document.edit("automatic fit", {(*self.key, "structures"): None, (*self.key, "scale"): None})
