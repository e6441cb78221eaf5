"""Synthetic deposits whose every cell is known, made by FFT and not by Orelens's own engine, and their drilling.

A seed decides everything. Lengths scale with the drill spacing: the field is periodic over 25.6 spacings, and the main
drilling covers the middle 8.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import fft

CELLS = (256, 256, 96)
CELL_HEIGHT = SAMPLE_LENGTH = 2.0
LEVEL = 140.0  # of the ground, on average
CORNER = np.array([500_000.0, 7_000_000.0, 0.0])
DENSITY = 2.7
NAMES = ("Cu", "Zn", "Pb")
CORRELATIONS = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
SHAPES = ("flat", "dipping", "isotropic")
PATTERNS = ("regular", "clustered", "inclined")


def axes_of(azimuth, plunge, roll):
    """The major, semi-major and minor axes of GSLIB's angles, as rows."""
    azimuth, plunge, roll = np.radians([azimuth, plunge, roll])
    major = np.array([np.sin(azimuth) * np.cos(plunge), np.cos(azimuth) * np.cos(plunge), np.sin(plunge)])
    left = np.array([-np.cos(azimuth), np.sin(azimuth), 0])
    up = np.cross(major, left)
    return np.array([major, np.cos(roll) * left + np.sin(roll) * up, np.cos(roll) * up - np.sin(roll) * left])


@dataclass(frozen=True)
class Deposit:
    seed: int
    shape: str
    pattern: str
    scouts: bool
    hilly: bool
    variables: int
    skew: float  # the standard deviation of the logarithm of the grade
    nugget: float
    spacing: float
    structures: tuple  # of (type, sill, ranges)
    angles: tuple

    @classmethod
    def numbered(cls, seed):
        """Shapes and patterns take turns, and the rest is drawn."""
        random = np.random.default_rng([seed, 0])
        shape = SHAPES[seed % 3]
        spacing = float(random.choice([20, 25, 40, 50] if shape == "flat" else [20, 25, 30]))
        major = spacing * random.uniform(2, 5)
        ranges = {
            "flat": (major, major * random.uniform(0.6, 1), random.uniform(6, 16)),
            "dipping": (major, major * random.uniform(0.55, 0.9), major * random.uniform(0.15, 0.3)),
            "isotropic": (min(0.75 * major, 90),) * 3,
        }[shape]
        dip = random.uniform(25, 70) * random.choice([-1, 1]) if shape == "dipping" else 0
        nugget = float(random.choice([0.05, 0.1, 0.2, 0.3, 0.45]))
        rest = 1 - nugget
        structures = [
            (("spherical", rest, ranges),),
            (("exponential", rest, tuple(1.2 * np.array(ranges))),),
            (
                ("spherical", rest / 2, tuple(0.5 * np.array(ranges))),
                ("spherical", rest / 2, tuple(1.3 * np.array(ranges))),
            ),
        ][random.integers(3)]
        return cls(
            seed,
            shape,
            PATTERNS[seed // 3 % 3],
            scouts=bool(random.random() < 0.3),
            hilly=bool(random.random() < 0.5),
            variables=3 if random.random() < 0.3 else 1,
            skew=float(random.choice([0.3, 0.6, 0.9, 1.2, 1.5])),
            nugget=nugget,
            spacing=spacing,
            structures=structures,
            angles=(float(random.uniform(0, 180)), 0.0, float(dip)),
        )

    @property
    def kinds(self):
        """The groups that it counts in."""
        return (
            self.shape,
            self.pattern,
            "scouts" if self.scouts else "no scouts",
            "hilly" if self.hilly else "level",
            "three variables" if self.variables > 1 else "one variable",
            "high skew" if self.skew > 1 else "low skew",
            "high nugget" if self.nugget > 0.25 else "low nugget",
        )

    @property
    def cell(self):
        return np.array([self.spacing / 10, self.spacing / 10, CELL_HEIGHT])

    @property
    def middle(self):
        return CORNER[:2] + 12.8 * self.spacing

    def covariance(self, separations):
        """Of the Gaussian field, without its nugget."""
        along_axes = separations @ axes_of(*self.angles).T.astype(separations.dtype)
        total = 0
        for kind, sill, ranges in self.structures:
            distances = np.sqrt(along_axes**2 @ np.array(ranges, separations.dtype) ** -2)
            within = np.minimum(distances, 1)
            total += sill * (np.exp(-3 * distances) if kind == "exponential" else 1 - within * (1.5 - 0.5 * within**2))
        return total

    @cached_property
    def gaussian(self):
        """(variables, x, y, z) standard Gaussian values, by circulant embedding."""
        lags = [
            (fft.fftfreq(count, 1 / count) * size).astype(np.float32)
            for count, size in zip(CELLS, self.cell, strict=True)
        ]
        covariances = self.covariance(np.stack(np.meshgrid(*lags, indexing="ij"), axis=-1))
        root = np.sqrt(np.maximum(fft.rfftn(covariances).real, 0) + np.float32(self.nugget))
        random = np.random.default_rng([self.seed, 1])
        white = (random.standard_normal(CELLS, np.float32) for _ in range(self.variables))
        fields = np.array([fft.irfftn(root * fft.rfftn(noise), CELLS) for noise in white])
        mixing = np.linalg.cholesky(CORRELATIONS)[: self.variables, : self.variables].astype(np.float32)
        return np.tensordot(mixing, fields, 1)

    def grades(self, gaussian):
        """Per cent, from (variables, ...) Gaussian values. The second has a curved relation with the first."""
        grades = 0.5 * np.exp(self.skew * gaussian)
        if self.variables > 1:
            grades[1] = np.exp(0.6 * gaussian[1] + 0.1 * gaussian[0] ** 2)
        return grades

    def ground(self, x, y):
        """The elevation of the ground. Hills are some ten metres high and several spacings across."""
        if not self.hilly:
            return np.full(np.shape(x), LEVEL)
        random = np.random.default_rng([self.seed, 2])
        bearings, phases = random.uniform(0, 2 * np.pi, (2, 5))
        wavelengths = self.spacing * random.uniform(7, 18, 5)
        along = np.multiply.outer(x - CORNER[0], np.cos(bearings)) + np.multiply.outer(y - CORNER[1], np.sin(bearings))
        return LEVEL + 5 * np.cos(2 * np.pi * along / wavelengths + phases).sum(axis=-1)

    def at(self, places):
        """(variables, places) Gaussian values of the cells that hold some places."""
        return self.gaussian[:, *(np.floor((places - CORNER) / self.cell).astype(int) % CELLS).T]

    @cached_property
    def holes(self):
        """Collars, with the direction and the depth of each hole."""
        random = np.random.default_rng([self.seed, 3])
        plan = np.argwhere(np.ones((9, 9))) - 4 + random.normal(0, 0.06, (81, 2))
        if self.pattern == "clustered":
            # Infill at half the spacing round the richest holes, as a company would.
            plan = plan[random.random(81) < 0.85]
            places = self.middle + self.spacing * plan
            heights = self.ground(*places.T)[:, None] - np.arange(1, 50, 2)
            columns = np.column_stack([np.repeat(places, 25, axis=0), heights.ravel()])
            richest = np.argsort(-self.at(columns)[0].reshape(-1, 25).mean(axis=1))[:7]
            offsets = np.array([[0.5, 0], [-0.5, 0.1], [0, 0.5], [0.1, -0.5], [0.4, 0.4]])
            plan = np.vstack([plan, (plan[richest, None] + offsets).reshape(-1, 2)])
        if self.scouts:
            bearings = random.uniform(0, 2 * np.pi) + np.arange(4) * np.pi / 2
            plan = np.vstack(
                [plan, random.uniform(9, 11, (4, 1)) * np.column_stack([np.cos(bearings), np.sin(bearings)])]
            )
        x, y = ((np.floor(self.spacing * (plan + 12.8) / self.cell[0]) + 0.5) * self.cell[0] + CORNER[:2]).T
        inclined = self.pattern == "inclined"
        # Inclined holes are drilled against the dip.
        azimuth = (self.angles[0] + (-90 if self.angles[2] > 0 else 90)) % 360 if inclined else 0
        table = pd.DataFrame({"x": x, "y": y, "z": self.ground(x, y).round(2)}).drop_duplicates(["x", "y"])
        return table.assign(
            hole=[f"H{number:03}" for number in range(len(table))],
            azimuth=round(azimuth, 1),
            dip=-60 if inclined else -90,
            depth=SAMPLE_LENGTH * random.integers(26, 32, len(table)),
        )

    @cached_property
    def assays(self):
        """Intervals, with the place of the middle of each."""
        rows = self.holes.loc[self.holes.index.repeat((self.holes.depth / SAMPLE_LENGTH).astype(int))]
        start = SAMPLE_LENGTH * rows.groupby("hole").cumcount().to_numpy()
        azimuth, dip = np.radians(rows[["azimuth", "dip"]].to_numpy().T)
        down = np.column_stack([np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), np.sin(dip)])
        places = rows[["x", "y", "z"]].to_numpy() + (start + SAMPLE_LENGTH / 2)[:, None] * down
        grades = self.grades(self.at(places).astype(float)).round(4)
        table = pd.DataFrame({"hole": rows.hole.to_numpy(), "from": start, "to": start + SAMPLE_LENGTH})
        table[["x", "y", "z"]] = places
        return table.assign(**{f"{name}_pct": grade for name, grade in zip(NAMES, grades, strict=False)})

    def write(self, folder):
        """The tables of a recipe that sets nothing but the files and the variables."""
        self.holes[["hole", "x", "y", "z", "depth"]].to_csv(folder / "collar.csv", index=False)
        self.holes[["hole", "azimuth", "dip"]].assign(depth=0).to_csv(folder / "survey.csv", index=False)
        self.assays.drop(columns=["x", "y", "z"]).to_csv(folder / "assay.csv", index=False)
        files = {name: str(folder / f"{name}.csv") for name in ("collar", "survey")}
        return {"samples": files | {"intervals": [str(folder / "assay.csv")], "variables": NAMES[: self.variables]}}

    def true_model(self):
        """The [variogram] table of the model that made it, for uncorrelated factors."""
        identity = np.eye(self.variables)
        structures = [{"type": "nugget", "sills": self.nugget * identity}]
        for kind, sill, ranges in self.structures:
            structures.append({"type": kind, "sills": sill * identity, "ranges": ranges, "angles": self.angles})
        return {"structures": structures}

    def block_grades(self, centres, size):
        """The true grade of the first variable in unrotated blocks of one size."""
        return block_means(self.grades(self.gaussian)[0], CORNER, self.cell, centres, size)

    def rock_share(self, centres, size):
        """The share of each block that is under the ground."""
        across = (np.argwhere(np.ones((4, 4))) - 1.5) / 4 * size[:2]
        ground = self.ground(centres[:, :1] + across[:, 0], centres[:, 1:2] + across[:, 1])
        return np.clip((ground - centres[:, 2:]) / size[2] + 0.5, 0, 1).mean(axis=1)


def block_means(cells, corner, cell, centres, size):
    """The means of a periodic array of cells over blocks, whose faces may cut the cells."""
    means, indices = cells, []
    for axis in range(cells.ndim):
        middles, which = np.unique(centres[:, axis].round(4), return_inverse=True)
        count = cells.shape[axis]
        starts = corner[axis] + cell[axis] * np.arange(-count, 2 * count)
        lowest = np.maximum(middles[:, None] - size[axis] / 2, starts)
        highest = np.minimum(middles[:, None] + size[axis] / 2, starts + cell[axis])
        overlaps = np.maximum(highest - lowest, 0).reshape(-1, 3, count).sum(axis=1) / size[axis]
        means = np.tensordot(means, overlaps.astype(np.float32), (0, 1))
        indices.append(which)
    return means[*indices].astype(float)
