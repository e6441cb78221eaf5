"""The steps as the user sees them, in working order."""

from dataclasses import dataclass

from app.document.pipeline import Pipeline
from geocore.findings import Finding
from geocore.study.plan import Step


@dataclass(frozen=True)
class Stage:
    title: str
    icon: str
    panel: str  # its module and class, which load when it is first shown
    shows: Step
    owns: tuple[Step, ...] = ()  # whose settings it holds

    def in_use(self, pipeline: Pipeline) -> list[Step]:
        needed = pipeline.plan.with_needs(*pipeline.plan.goals, "validation")
        return [step for step in self.owns if step in needed]

    def findings(self, pipeline: Pipeline) -> list[Finding]:
        return [
            finding
            for step in self.in_use(pipeline)
            if (result := pipeline.result(step))
            for finding in result.findings
        ]


STAGES = {
    "data": Stage("Data", "database-outline", "data.panel:DataPanel", "samples", ("samples",)),
    "explore": Stage("Explore", "chart-scatter-plot", "explore.panel:ExplorePanel", "samples"),
    "transform": Stage(
        "Transform", "chart-bell-curve", "transform.panel:TransformPanel", "transform", ("completion", "transform")
    ),
    "variogram": Stage(
        "Variogram", "chart-bell-curve-cumulative", "variogram.panel:VariogramPanel", "variogram", ("variogram",)
    ),
    "simulate": Stage(
        "Simulate", "dice-multiple-outline", "simulate.panel:SimulatePanel", "simulation", ("targets", "simulation")
    ),
    "validate": Stage(
        "Validate", "check-decagram-outline", "validate.panel:ValidatePanel", "validation", ("validation", "hold_out")
    ),
    "geology": Stage(
        "Geology",
        "layers-outline",
        "geology.panel:GeologyPanel",
        "rocks",
        ("plurigaussian", "domains", "classifier", "rocks"),
    ),
    "resources": Stage("Resources", "scale-balance", "resources.panel:ResourcesPanel", "resources", ("resources",)),
    "3d": Stage("3D", "cube-outline", "three_dimensions.panel:ThreeDimensionsPanel", "simulation"),
    "export": Stage("Export", "export", "export:ExportPanel", "resources"),
}
HOMES = {step: stage.title for stage in STAGES.values() for step in stage.owns}
