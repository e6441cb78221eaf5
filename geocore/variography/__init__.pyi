from .angles import (
    angles_from_dip as angles_from_dip,
    axes_from_angles as axes_from_angles,
    dip_from_angles as dip_from_angles,
)
from .decorrelation import Decorrelation as Decorrelation, correlogram as correlogram, covariances as covariances
from .directions import proposed_bandwidth as proposed_bandwidth
from .editing import AXIS_NAMES as AXIS_NAMES, Draft as Draft, sill_name as sill_name
from .experimental import (
    ExperimentalVariogram as ExperimentalVariogram,
    experimental_variograms as experimental_variograms,
)
from .fit import Lags as Lags
from .given import given_model as given_model
from .made_for import model_key as model_key, suits as suits
from .maps import VariogramMap as VariogramMap, variogram_maps as variogram_maps
from .model import Coregionalisation as Coregionalisation
from .refit import misfit as misfit, weighted_lags as weighted_lags
from .structures import SHAPES as SHAPES
from .variogram_settings import ModelSettings as ModelSettings
from .wording import (
    axes_in_words as axes_in_words,
    bearing_in_words as bearing_in_words,
    for_a_report as for_a_report,
    for_gslib as for_gslib,
)
