"""What the name of a variable says that it is: something that is mined for sale, or something that never is."""

import re
from typing import NamedTuple

from geocore.data.columns import plain, recognise
from geocore.io.units import split_unit


class Commodity(NamedTuple):
    """Something that is mined for sale. Grades here are shares by mass, so that 0.01 is 1%."""

    names: str  # its symbol and its names in English, Spanish, Portuguese and French, without accents
    price: float  # US dollars a tonne of it, over the long run. It only ranks the variables, and values nothing
    richest: float  # the highest mean grade that is credible, which tells a missing unit
    poorest: float = 0  # for what ordinary rock is made of: the mean grade below which it is gangue
    compounds: tuple[tuple[str, float], ...] = ()  # other forms that are assayed, each with its share of this one
    precious: bool = False  # graded in g/t, and stated in ounces


_OUNCES_A_TONNE = 32_150.7
_COMMODITIES = (
    Commodity("au gold oro ouro or", 1_800 * _OUNCES_A_TONNE, 50e-6, precious=True),
    Commodity("ag silver plata prata argent", 22 * _OUNCES_A_TONNE, 3_000e-6, precious=True),
    Commodity("pt platinum platino platina platine", 1_000 * _OUNCES_A_TONNE, 20e-6, precious=True),
    Commodity("pd palladium paladio", 1_000 * _OUNCES_A_TONNE, 20e-6, precious=True),
    Commodity("rh rhodium rodio", 4_000 * _OUNCES_A_TONNE, 2e-6, precious=True),
    Commodity("ru ruthenium rutenio", 300 * _OUNCES_A_TONNE, 3e-6, precious=True),
    Commodity("ir iridium iridio", 2_000 * _OUNCES_A_TONNE, 1e-6, precious=True),
    Commodity("os osmium osmio", 400 * _OUNCES_A_TONNE, 1e-6, precious=True),
    Commodity("pge pgm 2e 3e 4e 6e 2pge 3pge 4pge", 1_200 * _OUNCES_A_TONNE, 30e-6, precious=True),
    Commodity("cu copper cobre cuivre", 8_000, 0.08),
    Commodity("ni nickel niquel", 17_000, 0.06, compounds=(("nio", 0.786),)),
    Commodity("co cobalt cobalto", 35_000, 0.015, compounds=(("coo", 0.786),)),
    Commodity("zn zinc zinco", 2_500, 0.25),
    Commodity("pb lead plomo chumbo plomb", 2_000, 0.15),
    Commodity("mo moly molybdenum molibdeno molibdenio molybdene", 25_000, 0.008, compounds=(("mos2", 0.599),)),
    Commodity("sn tin estano estanho etain", 22_000, 0.05, compounds=(("sno2", 0.788),)),
    Commodity("sb antimony antimonio antimoine", 8_000, 0.05),
    Commodity("w tungsten wolfram wolframio tungsteno tungstenio", 35_000, 0.015, compounds=(("wo3", 0.793),)),
    Commodity("u uranium uranio", 140_000, 0.05, compounds=(("u3o8", 0.848), ("eu3o8", 0.848))),
    Commodity("v vanadium vanadio", 25_000, 0.015, 0.001, (("v2o5", 0.560),)),
    Commodity("li lithium litio", 35_000, 0.015, compounds=(("li2o", 0.465),)),
    Commodity("nb niobium niobio", 35_000, 0.03, 0.001, (("nb2o5", 0.699),)),
    Commodity("ta tantalum tantalo", 200_000, 0.002, compounds=(("ta2o5", 0.819),)),
    Commodity("treo reo tree ree", 15_000, 0.15, 0.0005),
    Commodity("tgc cg graphite grafito grafita", 700, 0.4, 0.02),
    Commodity("thm hm", 300, 0.5),
    Commodity("bitumen bitume betume betun bit oil", 250, 0.25),
    Commodity("fe iron hierro fierro ferro fer", 100, 0.72, 0.2, (("fe2o3", 0.699), ("feo", 0.777), ("fe3o4", 0.724))),
    Commodity("mn manganese manganeso manganes", 400, 0.6, 0.1, (("mno", 0.774), ("mno2", 0.632))),
    Commodity("cr chromium chrome cromo", 600, 0.4, 0.07, (("cr2o3", 0.684),)),
    Commodity("ti titanium titanio", 500, 0.35, 0.03, (("tio2", 0.599),)),
    Commodity("al aluminium aluminum aluminio", 170, 0.4, 0.15, (("al2o3", 0.529), ("alumina", 0.529))),
    Commodity("p phosphorus fosforo", 700, 0.18, 0.02, (("p2o5", 0.436), ("phosphate", 0.436), ("fosfato", 0.436))),
    Commodity("k potassium potasio potassio", 500, 0.5, 0.08, (("k2o", 0.830), ("kcl", 0.524))),
    Commodity("ca calcium calcio", 35, 0.41, 0.18, (("cao", 0.715), ("lime", 0.715), ("cal", 0.715), ("caco3", 0.4))),
    Commodity("caf2 fluorite fluorspar fluorita", 300, 1, 0.1),
    Commodity("baso4 barite baryte barita", 130, 1, 0.2),
)
# Each spelling's commodity, and the share of the commodity in what is spelt.
_SPELLINGS = {
    spelling: (commodity, share)
    for commodity in _COMMODITIES
    for spelling, share in (*((name, 1.0) for name in commodity.names.split()), *commodity.compounds)
}
_AFFIXES = r"(?:total|tot|t|ley|teor)?{}(?:total|tot|t|eq|equiv|cut|cap|capped|gl|fa|icp|xrf|grade|best|final|\d)?"
# A word that makes a metal's name that of something other than its grade.
_NOT_A_GRADE = re.compile(r"rec|recov.*|recup.*|ratio|razon|razao|conc|concentrate|dtr|tails?|flag|code|id")
_NEVER_SOLD = re.compile(
    r"si|sio2|silica|silice|mg|mgo|na|na2o|s|so3|sulphur|sulfur|azufre|enxofre|as|arsenic|arsenico|hg|cd|bi|f|cl"
    r"|chlorides?|loi\d*|ppc|pf|ash|h2o|moisture|humedad|umidade|water|clay|slimes?|fines|finos|lump|oversize"
    r"|g\d+[a-z]?|gran.*|\d+(mm|um|mesh)|mesh|rqd|thickness|length|elev"
)


def commodity_in(variable: str) -> tuple[Commodity, float] | None:
    """Return the commodity that a variable is a grade of, with its share of what was assayed; or None.

    'Fe2O3_pct' gives iron and 0.699. The name may carry a method or a qualifier, as 'Au_FA50' and 'CuT' do.
    """
    words = words_of(variable)
    if "/" in split_unit(variable)[0].replace("/t", "") or any(map(_NOT_A_GRADE.fullmatch, words)):
        return None
    if _is_never_sold(variable):
        return None
    return next(filter(None, map(_spelt, words)), None)


def is_precious(variable: str) -> bool:
    """Return whether a variable is a grade of gold, silver or a platinum metal."""
    named = commodity_in(variable)
    return named is not None and named[0].precious


def is_recognised(variable: str) -> bool:
    """Return whether a variable's name is that of a commodity, a contaminant, a size fraction or a density."""
    return commodity_in(variable) is not None or _is_never_sold(variable)


def words_of(variable: str) -> list[str]:
    """Return the words of a variable's name, in lower case, without accents or a closing unit."""
    return [word for word in map(plain, re.split(r"[\W_]+", split_unit(variable)[0])) if word]


def _is_never_sold(variable: str) -> bool:
    words = words_of(variable)
    return bool(words and _NEVER_SOLD.fullmatch(words[0])) or bool(recognise("density", [variable, *words]))


def _spelt(word: str) -> tuple[Commodity, float] | None:
    if word in _SPELLINGS:
        return _SPELLINGS[word]
    # With an affix, a single letter would match too much, and so would the French 'or'.
    spellings = (spelling for spelling in _SPELLINGS if len(spelling) > 1 and spelling != "or")
    return next((_SPELLINGS[name] for name in spellings if re.fullmatch(_AFFIXES.format(name), word)), None)
