"""From the mass of an element to that of the oxide in which assays usually report it."""

from geocore.io.units import split_unit

_OXYGEN = 15.9994
# The atomic mass, and the atoms of oxygen for each atom of the element.
_ELEMENTS = {
    "Na": (22.98977, 0.5),
    "K": (39.0983, 0.5),
    "Li": (6.941, 0.5),
    "Mg": (24.305, 1),
    "Ca": (40.078, 1),
    "Ba": (137.327, 1),
    "Sr": (87.62, 1),
    "Mn": (54.93804, 1),
    "Ni": (58.6934, 1),
    "Co": (58.9332, 1),
    "Cu": (63.546, 1),
    "Zn": (65.38, 1),
    "Pb": (207.2, 1),
    "Fe": (55.845, 1.5),
    "Al": (26.98154, 1.5),
    "Cr": (51.9961, 1.5),
    "Si": (28.0855, 2),
    "Ti": (47.867, 2),
    "Zr": (91.224, 2),
    "Sn": (118.71, 2),
    "P": (30.97376, 2.5),
    "V": (50.9415, 2.5),
    "Nb": (92.90637, 2.5),
    "S": (32.06, 3),
    "W": (183.84, 3),
}


def oxide_coefficient(name: str) -> float:
    """Return the mass of the usual oxide for a unit mass of the element that a variable is named after.

    It is one for an oxide, a loss on ignition, or anything else that is not the symbol of a listed element.
    """
    symbol = split_unit(name)[0].strip().capitalize()
    mass, oxygens = _ELEMENTS.get(symbol, (1, 0))
    return round(1 + oxygens * _OXYGEN / mass, 4)
