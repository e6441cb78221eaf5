from .classes import CLASSES as CLASSES, DISCLAIMER as DISCLAIMER
from .criteria import proposed_distances as proposed_distances
from .main_metal import proposed_metal as proposed_metal, stated_metal as stated_metal
from .products import Product as Product
from .statements import (
    for_reading as for_reading,
    grade_heading as grade_heading,
    metal_heading as metal_heading,
    metal_unit as metal_unit,
)
from .tonnage import METAL as METAL, USUAL_DENSITY as USUAL_DENSITY
from .zones import Term as Term, Zone as Zone, Zoning as Zoning, parse_rule as parse_rule, rule_text as rule_text
