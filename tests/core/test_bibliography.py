"""One list of works serves the citations, the studies and the manual."""

import pytest

from reprocess.core.bibliography import PAPERS, Paper
from reprocess.core.errors import InputError
from reprocess.study.extras import Reference

PAPER = Paper("k", "Aa, B. C.; Dd, E.; Ff, G.", 1990, "P & S", "A Journal", "7", "1-9", "10.1234/x")


def test_a_paper_in_each_of_its_forms():
    assert str(PAPER) == (
        "Aa, B. C., E. Dd and G. Ff (1990), P & S, A Journal, 7, 1–9, doi:10.1234/x"
    )
    assert (PAPER.in_prose, PAPER.in_brackets) == ("Aa et al. (1990)", "Aa et al., 1990")
    assert PAPERS["waldhauser2000"].in_prose == "Waldhauser and Ellsworth (2000)"
    for line in ("author = {Aa, B. C. and Dd, E. and Ff, G.}", r"{{P \& S}}", "pages = {1--9}"):
        assert line in PAPER.bibtex


def test_a_study_cites_by_key():
    cited = Reference.checked({"key": "kissling1994"})
    assert (cited.text, cited.doi) == (f"{PAPERS['kissling1994'].text}.", "10.1029/93JB03138")
    assert cited.paper is PAPERS["kissling1994"]
    assert Reference(text="A letter").paper is None


@pytest.mark.parametrize("given", [{"key": "aki1956"}, {"key": 3}, {"key": "aki1965", "text": "x"}])
def test_a_key_that_cannot_be_followed_is_refused(given):
    with pytest.raises(InputError, match="key"):
        Reference.checked(given)
