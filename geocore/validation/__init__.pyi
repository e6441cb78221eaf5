from .checks import Check as Check
from .distributions import PROBABILITIES as PROBABILITIES, cdf_errors as cdf_errors
from .held_out import INTERVALS as INTERVALS, HeldOut as HeldOut
from .reproduction import Reproduction as Reproduction
