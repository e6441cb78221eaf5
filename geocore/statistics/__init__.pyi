from .normality import MOST_TESTED as MOST_TESTED, normality_table as normality_table
from .parts import (
    TRIANGLE as TRIANGLE,
    centred_log_ratios as centred_log_ratios,
    centred_ternary as centred_ternary,
    logarithms as logarithms,
)
from .profiles import (
    Profile as Profile,
    contact_distances as contact_distances,
    profile as profile,
    proportions as proportions,
)
from .relations import (
    Dependence as Dependence,
    closed_sums as closed_sums,
    dependence as dependence,
    point_density as point_density,
)
from .summaries import (
    Summary as Summary,
    histogram as histogram,
    histogram_edges as histogram_edges,
    missing_patterns as missing_patterns,
    summarise as summarise,
)
