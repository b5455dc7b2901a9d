"""What the build fills into the manual.

A line `::: module.name` becomes that object's documentation, and `::: bibliography` the works.
"""

import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from reprocess.core.bibliography import PAPERS

_DIRECTIVE = re.compile(r"^::: (reprocess[\w.]+)$", re.MULTILINE)
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)\n?((?:(?: .*)?(?:\n|\Z))*)", re.MULTILINE)
_LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns")
_WIDTH = 80


def expanded(page: str) -> str:
    """A page of Markdown, with the documentation in place of each such line."""
    page = page.replace("\n::: bibliography\n", f"\n{_bibliography()}\n")
    return _DIRECTIVE.sub(lambda found: "\n\n".join(_described(found[1])), page)


def _bibliography() -> str:
    return "\n\n".join(f"{paper.markdown} `{key}`\n{{ #{key} }}" for key, paper in PAPERS.items())


def _described(name: str) -> Iterator[str]:
    thing = pkgutil.resolve_name(name)
    yield f"### `{name.rpartition('.')[2]}` {{ #{name} }}"
    yield from _signature_and_text(name, thing)
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        is_method = inspect.isfunction(value) or isinstance(value, classmethod | property)
        if is_method and value.__doc__ and not member.startswith("_"):
            yield f"#### `{thing.__name__}.{member}` {{ #{name}.{member} }}"
            yield from _signature_and_text(f"{thing.__name__}.{member}", getattr(thing, member))


def _signature_and_text(name: str, thing: Any) -> Iterator[str]:
    yield f"```python\n{_call(name, thing) if inspect.isroutine(thing) else name}\n```"
    summary, *sections = _SECTION.split(inspect.getdoc(thing) or "")
    yield _prose(summary)
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        if title in _LISTS:
            yield from (_entry(*entry) for entry in _ENTRY.findall(text))
        else:
            yield _prose(text)


def _call(name: str, function: Any) -> str:
    """The parameters and their defaults. Their types are in the text."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    call = f"{name}{inspect.Signature(parameters)}"
    return textwrap.fill(call, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def _entry(head: str, text: str) -> str:
    """One item of a definition list."""
    names, _, kind = head.partition(" : ")
    term = f"`{names}`" + (f" ({_prose(kind)})" if kind else "")
    return f"{term}\n:   {textwrap.indent(_prose(textwrap.dedent(text)), '    ').lstrip()}"


def _prose(text: str) -> str:
    """What docstrings mark in reStructuredText, as Markdown."""
    text = re.sub(r"(?:^>>> .*\n?(?:.+\n?)*)", r"```pycon\n\g<0>\n```\n", text, flags=re.MULTILINE)
    text = re.sub(r"^\.\. \[\w+\] ((?:.*\n +)*.*)", r"- \1", text, flags=re.MULTILINE)
    return re.sub(r" ?\[\w+\]_|:\w+:(?=`)", "", text).replace("\n\n```\n", "\n```\n").strip()
