"""Every phrase of the site has its Japanese, with the same blanks to fill."""

import re
from pathlib import Path
from string import Formatter

import jinja2
from jinja2 import nodes
from markupsafe import Markup

from reprocess import export, site
from reprocess.core import columns, event_types, grades, reasons, source_words
from reprocess.magnitude import reasons as magnitude_reasons
from reprocess.mechanism.events import NoMechanism
from reprocess.resources import bundled
from reprocess.site.event import places
from reprocess.site.swarm.support import Unmeasured
from reprocess.site.writing.templating import catalog, environment

TEMPLATES = bundled("templates")


def written_phrases():
    for path in TEMPLATES.rglob("*.html"):
        for call in jinja2.Environment().parse(path.read_text()).find_all(nodes.Filter):
            if call.name == "t" and isinstance(call.node, nodes.Const):
                yield call.node.value
    for path in TEMPLATES.rglob("*.js"):
        yield from re.findall(r'R\.t\(\s*"([^"]+)"', path.read_text())
    for path in Path(site.__file__).parent.rglob("*.py"):
        yield from re.findall(r'Phrase\(\s*"([^"]+)"', path.read_text())


def computed_phrases():
    enums = (reasons.Unused, reasons.Unlocated, reasons.DepthReason, reasons.Withheld)
    enums += (
        *source_words.PHRASES,
        grades.Shortfall,
        grades.SourceShortfall,
        reasons.Caution,
        Unmeasured,
        NoMechanism,
    )
    for enum in (
        *enums,
        magnitude_reasons.LeftOut,
        magnitude_reasons.Basis,
        magnitude_reasons.Estimate,
    ):
        yield from (member.value for member in enum)
    yield from (kind.description for kind in export.FORMATS.values())
    yield from (text for table in columns.BY_FILE.values() for text in table.values())
    yield from event_types.EVENT_TYPES
    yield from places.COMPASS


def blanks(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_every_phrase_has_its_japanese():
    japanese = catalog("ja")
    assert {*written_phrases(), *computed_phrases()} - set(japanese) == set()


def test_a_translation_has_the_blanks_of_its_phrase():
    assert [text for text, ja in catalog("ja").items() if blanks(text) != blanks(ja)] == []


def test_values_are_escaped_and_never_read_as_blanks():
    template = environment("ja").from_string('{{ "Event {id}"|t(id=name) }}')
    assert template.render(name="<b>{id}") == "地震 &lt;b&gt;{id}"
    assert template.render(name=Markup("Ito&#39;s")) == "地震 Ito&#39;s"
