from .gibbs import FORGOTTEN as FORGOTTEN
from .imputation import Variant as Variant
from .neighbourhood import search_neighbourhood as search_neighbourhood
