"""The base of every table of a recipe."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, Strict

Number = Annotated[float, Strict(), Field(allow_inf_nan=False)]
Length = Annotated[Number, Field(gt=0)]
Count = Annotated[int, Strict(), Field(ge=1)]


class Settings(BaseModel):
    """Frozen and validated. A setting of None is derived from the data."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
