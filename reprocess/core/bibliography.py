"""Every work that the product cites: on its pages, in a methods section and in the manual.

To add one, put it in `_PAPERS`. Leave out a field that you could not check against a source.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

_TEX = (
    {character: f"\\{character}" for character in "#$%&_"}
    | {"{": r"\textbraceleft{}", "}": r"\textbraceright{}", "\\": r"\textbackslash{}"}
    | {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
)
_TEX_SPECIAL = re.compile(f"[{re.escape(''.join(_TEX))}]")


@dataclass(frozen=True)
class Paper:
    """A published work. Its `authors` are each "Family, Initials", with semicolons between.

    `key` is its BibTeX key and its anchor in the manual's bibliography.
    """

    key: str
    authors: str
    year: int | None
    title: str
    journal: str = ""
    volume: str = ""
    pages: str = ""
    doi: str = ""
    note: str = ""

    @property
    def names(self) -> list[str]:
        return self.authors.split("; ")

    @property
    def in_prose(self) -> str:
        """As a sentence names it: Kissling et al. (1994)."""
        return f"{self._families} ({self.year or 'n.d.'})"

    @property
    def in_brackets(self) -> str:
        """As it stands between brackets: Kissling et al., 1994."""
        return f"{self._families}, {self.year or 'n.d.'}"

    @property
    def _families(self) -> str:
        families = [name.partition(",")[0] for name in self.names]
        return " and ".join(families) if len(families) < 3 else f"{families[0]} et al."

    @property
    def text(self) -> str:
        """The entry in a list of references, without its DOI or a full stop."""
        first, *others = self.names
        *names, last = first, *(" ".join(name.split(", ")[::-1]) for name in others)
        authors = f"{', '.join(names)} and {last}" if names else last
        where = [self.title, self.journal, self.volume, self.pages.replace("-", "–")]
        text = f"{authors} ({self.year or 'n.d.'}), {', '.join(filter(None, where))}"
        return f"{text} ({self.note})" if self.note else text

    def __str__(self) -> str:
        return f"{self.text}, doi:{self.doi}" if self.doi else self.text

    @property
    def markdown(self) -> str:
        link = f", [doi:{self.doi}](https://doi.org/{self.doi})" if self.doi else ""
        return f"{self.text}{link}."

    @property
    def bibtex(self) -> str:
        fields = {
            "author": escape_tex(" and ".join(self.names)),
            "title": f"{{{escape_tex(self.title)}}}",
            "journal": escape_tex(self.journal),
            "year": self.year,
            "volume": self.volume,
            "pages": self.pages.replace("-", "--"),
            "doi": self.doi,
            "note": escape_tex(self.note),
        }
        return bibtex_entry("article" if self.journal else "misc", self.key, fields)


def escape_tex(text: str) -> str:
    return _TEX_SPECIAL.sub(lambda found: _TEX[found[0]], text)


def bibtex_entry(kind: str, key: str, fields: Mapping[str, object]) -> str:
    """The fields that have a value, which is already escaped."""
    lines = "".join(f",\n  {name} = {{{value}}}" for name, value in fields.items() if value)
    return f"@{kind}{{{key}{lines}\n}}"


_BERI = "Bulletin of the Earthquake Research Institute, University of Tokyo"
_BSSA = "Bulletin of the Seismological Society of America"
_GJI = "Geophysical Journal International"
_JASA = "Journal of the American Statistical Association"
_JGR = "Journal of Geophysical Research"
_JAPANESE = "in Japanese"

# fmt: off
_PAPERS = (
    Paper("aki1965", "Aki, K.", 1965,
          "Maximum likelihood estimate of b in the formula log N = a - bM and its confidence "
          "limits", _BERI, "43", "237-239"),
    Paper("bondar2008",
          "Bondár, I.; Bergman, E.; Engdahl, E. R.; Kohl, B.; Kung, Y.-L.; McLaughlin, K.", 2008,
          "A hybrid multiple event location technique to obtain ground truth event locations",
          _GJI, "175", "185-201", "10.1111/j.1365-246X.2008.03867.x"),
    Paper("bondar2009", "Bondár, I.; McLaughlin, K.", 2009,
          "Seismic location bias and uncertainty in the presence of correlated and non-Gaussian "
          "travel-time errors", _BSSA, "99", "172-193", "10.1785/0120080922"),
    Paper("bondar2011", "Bondár, I.; Storchak, D.", 2011,
          "Improved location procedures at the International Seismological Centre",
          _GJI, "186", "1220-1244", "10.1111/j.1365-246X.2011.05107.x"),
    Paper("crotwell1999", "Crotwell, H. P.; Owens, T. J.; Ritsema, J.", 1999,
          "The TauP Toolkit: flexible seismic travel-time and ray-path utilities",
          "Seismological Research Letters", "70", "154-160", "10.1785/gssrl.70.2.154"),
    Paper("dziewonski1976", "Dziewonski, A. M.; Gilbert, F.", 1976,
          "The effect of small, aspherical perturbations on travel times and a re-examination of "
          "the correction for ellipticity",
          "Geophysical Journal of the Royal Astronomical Society", "44", "7-17"),
    Paper("geiger1912", "Geiger, L.", 1912,
          "Probability method for the determination of earthquake epicenters from the arrival "
          "time only", "Bulletin of St. Louis University", "8", "60-71"),
    Paper("gneiting2007", "Gneiting, T.; Raftery, A. E.", 2007,
          "Strictly proper scoring rules, prediction, and estimation",
          _JASA, "102", "359-378", "10.1198/016214506000001437"),
    Paper("gutenberg1944", "Gutenberg, B.; Richter, C. F.", 1944,
          "Frequency of earthquakes in California",
          _BSSA, "34", "185-188", "10.1785/BSSA0340040185"),
    Paper("hamada1966", "Hamada, K.; Hagiwara, T.", 1966,
          "High sensitivity tripartite observation of Matsushiro earthquakes. Part 1",
          _BERI, "44"),
    Paper("hamada1983", "Hamada, N.; Yoshida, A.; Hashimoto, H.", 1983,
          "Improvement of the hypocenter determination program of the Japan Meteorological "
          "Agency", note=_JAPANESE),
    Paper("hardebeck2002", "Hardebeck, J. L.; Shearer, P. M.", 2002,
          "A new method for determining first-motion focal mechanisms",
          _BSSA, "92", "2264-2276", "10.1785/0120010200"),
    Paper("hiraga1987", "Hiraga, S.", 1987, "箱根火山と箱根周辺海域の地震活動",
          "神奈川県温泉地学研究所報告", "18", "1-125", note=_JAPANESE),
    Paper("honda2009", "Honda, R.; Ito, H.", 2009,
          "Relocation of 1970's earthquake distributions in Hakone region",
          "神奈川県温泉地学研究所報告", "41", "81-84", note=_JAPANESE),
    Paper("ichikawa1971", "Ichikawa, M.; Mochizuki, E.", 1971, "近地地震用走時表について",
          "気象研究所報告", "22", "229-290", note=_JAPANESE),
    Paper("jordan1981", "Jordan, T. H.; Sverdrup, K. A.", 1981,
          "Teleseismic location techniques and their application to earthquake clusters in the "
          "south-central Pacific", _BSSA, "71", "1105-1130"),
    Paper("kanbayashi", "Kanbayashi, Y.", None,
          "Some problems underlying the empirical formulas for determining the magnitude of the "
          "shallow focus earthquake using the JMA 67 and 76 type seismographs",
          note="in Japanese; received in 1991"),
    Paper("kennett1991", "Kennett, B. L. N.; Engdahl, E. R.", 1991,
          "Traveltimes for global earthquake location and phase identification",
          _GJI, "105", "429-465", "10.1111/j.1365-246X.1991.tb06724.x"),
    Paper("kennett1995", "Kennett, B. L. N.; Engdahl, E. R.; Buland, R.", 1995,
          "Constraints on seismic velocities in the Earth from traveltimes",
          _GJI, "122", "108-124", "10.1111/j.1365-246X.1995.tb03540.x"),
    Paper("kissling1994", "Kissling, E.; Ellsworth, W. L.; Eberhart-Phillips, D.; Kradolfer, U.",
          1994, "Initial reference models in local earthquake tomography",
          _JGR, "99", "19635-19646", "10.1029/93JB03138"),
    Paper("lange1989", "Lange, K. L.; Little, R. J. A.; Taylor, J. M. G.", 1989,
          "Robust statistical modeling using the t distribution",
          _JASA, "84", "881-896", "10.1080/01621459.1989.10478852"),
    Paper("lee1975", "Lee, W. H. K.; Lahr, J. C.", 1975,
          "HYPO71 (revised): a computer program for determining hypocenter, magnitude, and first "
          "motion pattern of local earthquakes",
          "U.S. Geological Survey Open-File Report", "75-311", doi="10.3133/ofr75311"),
    Paper("pavlis1980", "Pavlis, G. L.; Booker, J. R.", 1980,
          "The mixed discrete-continuous inverse problem: application to the simultaneous "
          "determination of earthquake hypocenters and velocity structure", _JGR, "85"),
    Paper("richards-dinger2000", "Richards-Dinger, K. B.; Shearer, P. M.", 2000,
          "Earthquake locations in southern California obtained using source-specific station "
          "terms", _JGR, "105", "10939-10960", "10.1029/2000JB900014"),
    Paper("russell2022", "Russell, S.; Rudge, J. F.; Irving, J. C. E.; Cottaar, S.", 2022,
          "A re-examination of ellipticity corrections for seismic phases",
          _GJI, doi="10.1093/gji/ggac315"),
    Paper("shapiro1997", "Shapiro, S. A.; Huenges, E.; Borm, G.", 1997,
          "Estimating the crust permeability from fluid-injection-induced seismic emission at "
          "the KTB site", _GJI, "131", "F15-F18", "10.1111/j.1365-246X.1997.tb01215.x"),
    Paper("tarantola1982", "Tarantola, A.; Valette, B.", 1982,
          "Inverse problems = quest for information", "Journal of Geophysics", "50", "159-170"),
    Paper("treister2016", "Treister, E.; Haber, E.", 2016,
          "A fast marching algorithm for the factored eikonal equation",
          "Journal of Computational Physics", "324", "210-225", "10.1016/j.jcp.2016.08.012"),
    Paper("tsuboi1954", "Tsuboi, C.", 1954,
          "Determination of the Gutenberg-Richter's magnitude of earthquakes occurring in and "
          "near Japan", "Zisin", "7", "185-193", note=_JAPANESE),
    Paper("tsukuda-nakao", "Tsukuda, T.; Nakao, S.", None,
          "On the accuracy of hypocenter determination by P times at four stations of the "
          "Tottori Microearthquake Observatory", note=_JAPANESE),
    Paper("ueno2002", "Ueno, H.; Hatakeyama, S.; Aketagawa, T.; others", 2002,
          "Improvement of hypocenter determination procedures in the Japan Meteorological Agency",
          "Quarterly Journal of Seismology", "65", "123-134", note=_JAPANESE),
    Paper("waldhauser2000", "Waldhauser, F.; Ellsworth, W. L.", 2000,
          "A double-difference earthquake location algorithm: method and application to the "
          "northern Hayward fault, California", _BSSA, "90", "1353-1368", "10.1785/0120000006"),
)
# fmt: on

PAPERS = {paper.key: paper for paper in sorted(_PAPERS, key=lambda paper: paper.text)}
