"""The Jinja2 environment of each language, over a curator's templates and then ours."""

import tomllib
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
import orjson
from markupsafe import Markup

from reprocess.core.errors import InputError
from reprocess.core.grades import GRADES
from reprocess.resources import bundled
from reprocess.site.writing import notes, wording


def template_folders(overrides: Path | None) -> list[Path]:
    """Where templates are looked for, in order."""
    return [*([overrides] if overrides else []), bundled("templates")]


def catalog(language: str, overrides: Path | None = None) -> dict[str, str]:
    """English text -> its translation, from every `<language>.toml` among the templates."""
    words: dict[str, str] = {}
    for folder in reversed(template_folders(overrides)):
        for path in sorted(folder.rglob(f"{language}.toml"), key=lambda path: -len(path.parts)):
            try:
                words |= tomllib.loads(path.read_text("utf-8"))
            except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
                raise InputError(str(error), path) from None
    return words


def to_json(value: Any) -> bytes:
    """JSON that is safe inside a script element. Takes NumPy arrays; NaN becomes null."""
    text = orjson.dumps(value, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)
    return text.replace(b"<", rb"\u003c")


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    raise TypeError(f"{type(value).__name__} has no JSON form")


def environment(language: str, overrides: Path | None = None) -> jinja2.Environment:
    """Templates that escape all they show. `"Text"|t` is translated once, at compile time."""
    # A curator's templates may have changed since the last build of this process. Ours have not.
    return _environment(language, overrides) if overrides else _built_in(language)


@cache
def _built_in(language: str) -> jinja2.Environment:
    return _environment(language, None)


def _environment(language: str, overrides: Path | None) -> jinja2.Environment:
    words = catalog(language, overrides)

    def translate(text: str, /, **values: Any) -> str:
        translated = words.get(text, text)
        if Markup in map(type, values.values()):  # what a macro gave is escaped already
            translated = Markup.escape(translated)
        return translated.format(**values) if values else translated

    jinja = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template_folders(overrides)),
        autoescape=jinja2.select_autoescape(disabled_extensions=["txt"], default=True),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        cache_size=-1,
    )
    jinja.globals.update(language=language, GRADES=GRADES)
    jinja.tests["known"] = wording.known
    jinja.filters.update(
        t=translate,
        local=partial(wording.local, language=language),
        number=wording.number,
        km=wording.km,
        latitude=wording.latitude,
        longitude=wording.longitude,
        picture=lambda drawn, **holes: drawn.filled(translate, language, **holes),
        note=partial(notes.translated, language=language),
        prose=wording.prose,
        json=lambda value: Markup(to_json(value).decode()),
    )
    return jinja
