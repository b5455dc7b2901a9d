"""The manual's examples run, page by page, and what it states is what the code does."""

import re
import shlex
from pathlib import Path

import pytest
import typer
import yaml
from markdown.extensions.toc import slugify

from reprocess.cli import app
from reprocess.core.bibliography import PAPERS
from reprocess.core.grades import GRADES
from reprocess.core.reasons import Unused
from reprocess.core.settings import Settings
from reprocess.locate.uncertainty.constants import CONSTANTS, USUAL_PERCENT
from reprocess.resources import bundled
from reprocess.site.writing.templating import catalog

BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = {
    path.stem: path.read_text(encoding="utf-8") for path in sorted(bundled("docs").glob("*.md"))
}
EXAMPLES = [name for name, text in PAGES.items() if re.search("```(console|python)", text)]


def run_session(session, run):
    """Each command exits with 0, or as its comment says, and prints the lines shown under it."""
    for step in re.split(r"^\$ ", session.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, *shown = step.splitlines()
        program, *arguments = shlex.split(line, comments=True)
        outcome = run(*arguments)
        code = int(line.partition("# exits with ")[2] or 0)
        assert (program, outcome.code) == ("reprocess", code), f"{line}\n{outcome.err}"
        printed = f"{outcome.out}\n{outcome.err}".replace("\\", "/")
        for wanted in shown:
            assert re.search(pattern_of(wanted), printed), f"{line}\n{wanted}\n{printed}"


def pattern_of(shown):
    """Three dots stand for anything, and the digits after a decimal point may differ."""
    parts = (r"\s+".join(map(re.escape, part.split())) for part in shown.split("..."))
    return re.sub(r"(?<=\d\\\.)\d+", r"\\d+", ".*".join(parts))


def apply_diff(path, diff):
    old, new = (re.search(rf"^\{sign}(.*)", diff, re.MULTILINE)[1] for sign in "-+")
    text = path.read_text("utf-8")
    assert text.count(old) == 1, old
    path.write_text(text.replace(old, new), "utf-8")


def follow(page, run):
    """Do as a page says. A block titled with a file's name is that file, or a change to it."""
    names = {}
    for language, file, code in BLOCK.findall(PAGES[page]):
        if language == "python":
            exec(code, names)
        elif language == "console":
            run_session(code, run)
        elif file and language == "diff":
            apply_diff(Path(file), code)
        elif file:
            Path(file).write_text(code, "utf-8")


@pytest.mark.parametrize("page", EXAMPLES)
def test_examples_run(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page, run)


def test_every_setting_is_described():
    flags = {"method", "corrections", "double_difference"}
    assert not [
        key
        for key in Settings.model_fields.keys() - flags
        if f"`{key}`" not in PAGES["command-line"]
    ]


def test_every_command_is_listed_with_its_options():
    page = PAGES["command-line"]
    of_locate = page[page.index("## locate") : page.index("### Settings")]
    declarations = re.search(r"^\| `--time-zone.*", of_locate, re.MULTILINE)[0]
    for name, command in typer.main.get_command(app).commands.items():
        row = re.search(rf"^\| `{name}\b.*", page, re.MULTILINE)[0]
        row += {"locate": of_locate, "check": declarations}.get(name, "")
        options = {option for each in command.params for option in each.opts if option[0] == "-"}
        assert set(re.findall(r"`(--[a-z0-9-]+)", row)) == options, name


def table_under(anchor, page):
    section = PAGES[page].split(f"{{ #{anchor} }}")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (.*) \|$", section, re.MULTILINE)
    return [row.split(" | ") for row in rows[1:]]


@pytest.mark.parametrize(
    ("page", "no_or_yes"), [("reading", ("no", "yes")), ("reading-ja", ("不可", "可"))]
)
def test_the_guide_states_the_rule_that_grades(page, no_or_yes):
    stated = {
        grade: (*map(float, limits), bool(no_or_yes.index(rival)), float(ratio))
        for grade, *limits, rival, ratio in table_under("grade", page)
    }
    assert stated == GRADES


@pytest.mark.parametrize("anchor", ["depth", "unused"])
def test_the_guide_explains_the_words_that_pages_show(anchor):
    words = catalog("ja", None)
    english, japanese = (
        [label for row in table_under(anchor, page) for label in re.split(", |、", row[0])]
        for page in ("reading", "reading-ja")
    )
    assert english
    assert [words[label] for label in english] == japanese
    assert anchor == "depth" or set(english) <= set(Unused)


def test_the_model_page_gives_the_fitted_constants():
    stated = re.findall(r"^\| `(\w+)` \| ([\d.]+) \|", PAGES["model"], re.MULTILINE)
    assert {name: float(value) for name, value in stated} == vars(CONSTANTS)


def test_the_closed_forms_state_their_allowance():
    assert f"`model_error_percent` is {USUAL_PERCENT:g}, " in PAGES["historical-methods"]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*?)(?: \{ #(\S+) \})?$", BLOCK.sub("", PAGES[page]), re.MULTILINE)
    works = PAPERS if page == "bibliography" else ()
    return {"", *works, *(own or slugify(heading, "-") for heading, own in headings)}


def test_every_link_leads_somewhere():
    dead = [
        f"{page}: {file}#{anchor}"
        for page, text in PAGES.items()
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text))
        if not (bundled("docs") / file).exists()
        or (anchor and anchor not in anchors_of(Path(file).stem or page))
    ]
    assert not dead


def test_every_page_is_in_the_menu():
    menu = yaml.safe_load(bundled("mkdocs.yml").read_text("utf-8"))["nav"]
    assert sorted(re.findall(r"([\w-]+)\.md", str(menu))) == sorted(PAGES)
