"""Record a released version's templates, so that later builds know a curator's copies of them.

python -m tests.released_templates COMMIT
"""

import io
import json
import re
import subprocess
import sys
import tarfile

from reprocess.site.writing.outdated import RELEASED, SUFFIXES, line_marks


def git(*arguments):
    return subprocess.run(["git", *arguments], capture_output=True, check=True).stdout


def templates_at(commit):
    with tarfile.open(fileobj=io.BytesIO(git("archive", f"{commit}:templates"))) as archive:
        for entry in archive:
            # No site is made from the review's templates.
            if entry.name.endswith(SUFFIXES) and not entry.name.startswith("review/"):
                text = archive.extractfile(entry).read().decode()
                yield entry.name, " ".join(sorted(line_marks(text)))


if __name__ == "__main__":
    released = json.loads(RELEASED.read_text()) if RELEASED.exists() else {}
    for commit in sys.argv[1:]:
        source = git("show", f"{commit}:reprocess/__init__.py").decode()
        released[re.search(r'__version__ = "(.+)"', source)[1]] = dict(templates_at(commit))
    RELEASED.write_text(json.dumps(released, indent=1) + "\n")
