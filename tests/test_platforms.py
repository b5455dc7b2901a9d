"""What differs on Windows and macOS, played here."""

import io
import ntpath
import os
import sys
from pathlib import Path, PureWindowsPath

import pytest

from reprocess.cli import main
from reprocess.pipeline.files import name_within
from reprocess.pipeline.scans import scan_within
from reprocess.runtime.paths import sort_paths


@pytest.mark.parametrize(("asked", "shown"), [("", "松代".encode()), ("cp1252", rb"\u677e\u4ee3")])
def test_output_redirected_in_a_code_page_keeps_every_letter(monkeypatch, asked, shown):
    streams = [io.TextIOWrapper(io.BytesIO(), "cp1252") for _ in range(2)]
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="2"):
        patch.setenv("PYTHONIOENCODING", asked)
        patch.setattr(sys, "stdout", streams[0])
        patch.setattr(sys, "stderr", streams[1])
        main(["check", "松代.csv"])
    assert shown in b"".join(stream.detach().getvalue() for stream in streams)


def test_a_file_on_another_drive_is_named_in_full(monkeypatch):
    monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath("D:/a.csv", "C:/study"))
    assert name_within(Path("/data/a.csv"), Path("/study")) == "/data/a.csv"


def test_files_come_in_one_order_on_every_system():
    assert [path.name for path in sort_paths(map(PureWindowsPath, "aB"))] == ["B", "a"]


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("page.png", b"\xff\xd8\xff\xe0", None),
        ("page.001", b"II*\0", None),
        ("page.png", b"<svg><script>", "holds no PNG"),
        ("page.pdf", b"", "holds no PNG"),
        ("page.html", b"GIF89a<script>", "ends in png"),
    ],
)
def test_a_scan_is_known_by_its_content(tmp_path, name, content, complaint):
    (tmp_path / name).write_bytes(content)
    if complaint is None:
        assert scan_within(tmp_path, name) == name
    else:
        with pytest.raises(ValueError, match=complaint):
            scan_within(tmp_path, name)
