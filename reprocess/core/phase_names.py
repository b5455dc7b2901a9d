"""The phases that can be timed, under IASPEI's names, and how bulletins spell them."""

import re
from functools import cache

from reprocess.core.tables import split_phase

# P and S are the first arrivals of their kind, by whichever path.
CRUSTAL_PHASES = ("Pg", "Pb", "Pn", "Sg", "Sb", "Sn")
DEPTH_PHASES = ("pP", "sP", "sS", "pPKPdf")
CORE_PHASES = ("PKPdf", "PKPbc", "PKPab", "PKiKP", "SKS", "SKP")
REFLECTED_PHASES = ("PP", "PPP", "SS", "SSS", "PS", "PcP", "PcS", "ScP", "ScS")
TIMED_PHASES = ("P", "S", *CRUSTAL_PHASES, "Lg", *DEPTH_PHASES, *CORE_PHASES, *REFLECTED_PHASES)
# Names that leave the path open: a core phase of any branch, and an onset with no name.
ANY_PKP, UNNAMED = "PKP", ""

# Where the case of a letter is the meaning.
_BY_CASE = {
    **dict.fromkeys(("pP", "pPn", "pPN", "pPdif", "pPdiff"), "pP"),
    **dict.fromkeys(("sP", "sPn", "sPN", "sPdif", "sPdiff"), "sP"),
    **dict.fromkeys(("sS", "sSn", "sSN"), "sS"),
    **dict.fromkeys(("pPKP", "pPKPdf", "pPKIKP", "pP'"), "pPKPdf"),
}
# Punched cards had no small letters, so A or * stood for p, and X for s.
_IN_CAPITALS = {
    **{name.upper(): name for name in TIMED_PHASES if name not in DEPTH_PHASES},
    **{"AP": "pP", "*PP": "pP", "XP": "sP", "*SP": "sP", "XS": "sS", "*SS": "sS"},
    **{"APKP": "pPKPdf", "*PPKP": "pPKPdf", "PKIKP": "PKPdf", "PKHKP": "PKPbc"},
    **{"PKP1": "PKPbc", "PKP2": "PKPab", "P'1": "PKPbc", "P'2": "PKPab", "PKPCD": "PKiKP"},
    **dict.fromkeys(("PKP", "P'"), ANY_PKP),
    **dict.fromkeys(("P/PKP", "PDIF", "PDIFF"), "P"),
    **dict.fromkeys(("S/SKS", "SDIF", "SDIFF"), "S"),
    **{"SKSAC": "SKS", "SKPBC": "SKP", "PNPN": "PP", "SNSN": "SS", "PR1": "PP", "SR1": "SS"},
    **{"P*": "Pb", "S*": "Sb", "LG1": "Lg"},
    **dict.fromkeys(("", "?", "X", "PX", "SX", "E", "I"), UNNAMED),
}
_DOUBT = re.compile(r"[()?]|^[-+]")
_ONSET = re.compile(r"^[ieIE] ?(?=.)")
_BRANCH = re.compile(r"[PS]([GNB*])", re.IGNORECASE)


@cache
def standardize_phase(name: str) -> str | None:
    """The name in `TIMED_PHASES` that a bulletin means, `ANY_PKP` or `UNNAMED`.

    None stands for what cannot be timed, such as an amplitude, a surface wave or S-P.
    """
    bare = _DOUBT.sub("", name).strip()
    for spelling in (bare, _ONSET.sub("", bare)):
        if spelling in _BY_CASE:
            return _BY_CASE[spelling]
        # A small p or s before a capital is a leg up from the source, as in sPP.
        if not re.match(r"[ps][PS]", spelling) and spelling.upper() in _IN_CAPITALS:
            return _IN_CAPITALS[spelling.upper()]
    wave, _ = split_phase(name)
    if wave not in ("P", "S"):
        return None
    branch = _BRANCH.search(name)
    return wave + (branch[1].lower().replace("*", "b") if branch else "")
