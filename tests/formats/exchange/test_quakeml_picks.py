"""Which of an event's picks count, and how much."""

import pytest

from tests.formats import made_up
from tests.formats.made_up import parse

DOCUMENT = """<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2"
xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"><eventParameters publicID="smi:made/up">
<event publicID="smi:made/1">{}</event></eventParameters></q:quakeml>"""
AUTOMATIC, MANUAL = (f"<evaluationMode>{mode}</evaluationMode>" for mode in ("automatic", "manual"))


def pick(second, said="", station="AAA"):
    return (
        f'<pick publicID="smi:p/{second}"><time><value>2000-01-02T03:04:0{second}Z</value></time>'
        f'<waveformID networkCode="XX" stationCode="{station}"/>'
        f"<phaseHint>P</phaseHint>{said}</pick>"
    )


def origin(second, said="", of_arrival=""):
    return (
        f'<origin publicID="smi:o/{second}"><time><value>2000-01-02T03:04:00Z</value></time>{said}'
        f'<arrival publicID="smi:a/{second}"><pickID>smi:p/{second}</pickID><phase>P</phase>'
        f"{of_arrival}</arrival></origin>"
    )


@pytest.mark.parametrize(
    ("parts", "seconds", "warning"),
    [
        (
            ["<preferredOriginID>smi:o/2</preferredOriginID>", origin(1), origin(2)],
            [2],
            "no preferred origin was passed over (2 such in all)",
        ),
        ([origin(1, AUTOMATIC), origin(2, MANUAL)], [2], "prefers none"),
        (["<preferredOriginID>smi:o/9</preferredOriginID>", origin(2)], [2], "prefers none"),
        ([], [2, 3], "passed over for a better one"),
        ([pick(4, "<methodID>smi:a/predicted</methodID>", "BBB")], [2, 3], "predicted"),
        ([origin(9)], [2, 3], "not in its event"),
        ([origin(2, "", "<timeCorrection>0.2</timeCorrection>")], [2], "timeCorrection"),
        ([origin(2, "", "<timeWeight>0.25</timeWeight>")], [2], "timeWeight"),
    ],
)
def test_the_analysts_picks_are_used_and_the_rest_counted(parts, seconds, warning):
    picks = [pick(1, AUTOMATIC), pick(2, MANUAL), pick(3, AUTOMATIC, "BBB")]
    dataset = parse("quakeml", DOCUMENT.format("".join(parts + picks)))
    assert list(dataset.readings["time"].dt.second) == seconds
    assert warning in str(dataset.notes)


@pytest.mark.parametrize(
    ("errors", "expected_s"),
    [
        ({"lowerUncertainty": 0.1, "upperUncertainty": 0.3}, 0.2),
        ({"upperUncertainty": 0.3}, 0.3),
        ({"uncertainty": 0.196, "confidenceLevel": 95}, 0.1),
    ],
)
def test_a_picks_uncertainty_becomes_one_standard_error(errors, expected_s):
    said = "".join(f"<{tag}>{value}</{tag}>" for tag, value in errors.items())
    texts = {"quakeml": DOCUMENT.format(pick(1)), "seiscomp": made_up.SEISCOMP.decode()}
    for name, text in texts.items():
        readings = parse(name, text.replace("</time>", said + "</time>", 1)).readings
        assert readings["uncertainty_s"][0] == pytest.approx(expected_s, rel=1e-3)


def test_a_time_that_seiscomp_switched_off_stays_unused():
    off = b"<timeUsed>false</timeUsed><weight>1</weight></arrival>"
    assert (
        parse("seiscomp", made_up.SEISCOMP.replace(b"</arrival>", off)).readings["weight"][0] == 0
    )
