"""Fitting the model by hand."""

from dataclasses import replace
from functools import partial

from app.panels.variogram.editor import ModelEditor
from app.panels.variogram.structures import CONVENTIONS, StructureTable
from app.panels.view import Request, View, save_picture
from app.plots.variogram_canvas import Move, VariogramCanvas
from app.widgets.basics import button, column, explain, holding, label, tool
from app.widgets.editors import Options, Tick
from geocore.arrays import Floats
from geocore.study.variogram_step import Modelled
from geocore.variography.editing import Draft
from geocore.variography.fit import Lags
from geocore.variography.refit import misfit, weighted_lags
from geocore.variography.wording import axes_in_words

WAITING = "The variograms appear here once they are computed."
_HINT = (
    "Drag the squares, or click one and use the arrow keys. Click a small plot to enlarge it. "
    "Figures at the foot count pairs."
)
_SWEEPS_A_FRAME = 40


class Workbench(View):
    title = "Fit"

    def __init__(self, editor: ModelEditor) -> None:
        self.canvas, self.table, self._editor = VariogramCanvas(), StructureTable(), editor
        super().__init__(editor.document, holding(layout := column(self.canvas, self.table)))
        layout.setStretchFactor(self.canvas, 1)
        refit = button("Refit", self._refit, icon="auto-fix")
        explain(refit, "Fit the ranges and sills that are not locked to these variograms.")
        self.controls.addWidget(refit)
        self.follow = self.control(
            "", Tick("Sills follow"), "Dragging a range refits every sill matrix as it moves.", True
        )
        self.keep_total = self.control(
            "", Tick("Keep the total sill", True), "In a refit. Realisations need it for their histograms.", True
        )
        self.convention = self.control("Angles", Options(CONVENTIONS), redraws=True)
        self.misfit = label(role="heading", wrap=False)
        explain(self.misfit, "The weighted root mean square error of all the variograms, as a share of the sill.")
        self.tools.addWidget(self.misfit)
        self.tools.addWidget(
            tool(
                "image-outline",
                "Save this picture as PNG or SVG",
                lambda: save_picture(self, "Variograms", self.canvas.save),
            )
        )
        self.canvas.cell_chosen.connect(lambda: self._show(self.draft))
        self.canvas.moved.connect(self._drag)
        self.canvas.released.connect(self._drop)
        self.table.edited.connect(lambda text, edit: self._commit(text, edit(self.draft)))
        self._gripped: Draft | None = None  # as it was when the gesture began
        self._remark, self._following = "", False

    def request(self) -> Request | str:
        if not (modelled := self._editor.modelled):
            return WAITING
        if not modelled.experimental:
            return "No two samples are near enough for these variograms. Choose a longer lag or a wider tolerance."
        return _with_lags, modelled, self._editor.settings, self.document.recipe.variogram.independent

    def draw(self, outcome: tuple[Modelled, Lags]) -> None:
        self._modelled, self._lags = outcome
        if not self._gripped:
            self._show(replace(self._editor.draft(self._modelled), remark=self._remark))

    def _show(self, draft: Draft) -> None:
        self.draft, unit, names = draft, self.document.length_unit, self._modelled.names
        self.canvas.present(self._modelled, draft.model, unit)
        name = " × ".join(dict.fromkeys(names[at] for at in self.canvas.cell))
        self.table.present(draft, self.canvas.cell, name, unit, self.convention.value())
        self.misfit.setText(f"Misfit {misfit(self._lags, draft.model):.1%}")
        self.caption.setText(f"{draft.remark or _HINT}\nAxes: {axes_in_words(draft.model.angles)}.")

    @property
    def _total(self) -> Floats | None:
        return self._modelled.total if self.keep_total.value() else None

    def _drag(self, move: Move) -> None:
        draft = self._gripped = self._gripped or replace(self.draft, remark="")
        self._following = self.follow.value() and move.reach is not None
        if move.reach is not None:
            draft = draft.with_reach(move.structure, move.bearing, move.reach)
        if self._following:
            draft = draft.with_sills_refitted(self._lags, self._total, _SWEEPS_A_FRAME)
        elif move.level is not None:
            draft = draft.with_level(move.structure, self.canvas.cell, move.level)
        self._show(draft)

    def _drop(self) -> None:
        gripped, self._gripped = self._gripped, None
        if gripped and self.draft.model is not gripped.model:
            self._commit(
                "drag of the model",
                self.draft.with_sills_refitted(self._lags, self._total) if self._following else self.draft,
            )

    def _commit(self, text: str, draft: Draft) -> None:
        self._remark = draft.remark
        self._editor.commit(text, draft, self._modelled)
        self._show(draft)

    def _refit(self) -> None:
        recipe, key = self.document.recipe, self._editor.key

        def done(draft: Draft) -> None:
            if (self.document.recipe, self._editor.key) == (recipe, key):
                self._commit("refit", draft)

        if self.derived.value:
            slot, tasks = (self.document, "refit"), self.document.tasks
            self.destroyed.connect(lambda: tasks.drop(slot))
            tasks.start(
                slot,
                "Refitting",
                partial(self.draft.refitted, self._lags, self._total),
                done,
                self.document.failed.emit,
            )


def _with_lags(modelled: Modelled, *settings: object) -> tuple[Modelled, Lags]:
    """The settings only make it run again."""
    return modelled, weighted_lags(modelled.experimental)
