"""Rendering a Quarto project, and reading what comes out."""

import os
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import pytest

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def quarto(folder, *arguments):
    """Run Quarto in a folder, and give all that it printed. Skips the test if there is none."""
    program = shutil.which("quarto")
    if program is None:
        stop = pytest.fail if os.environ.get("CRABSTOCK_REQUIRE_QUARTO") else pytest.skip
        stop("Quarto is not installed")
    environment = {**os.environ, "CRABSTOCK_TEST_VALUE": "LEAKED"}
    done = subprocess.run(
        [program, *arguments], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def as_seen(text):
    return text.replace("\xa0", " ").replace("\u2060", "")


def text_of(element):
    return as_seen("".join(run.text or "" for run in element.iter(f"{W}t")))


class Word:
    """A Word file's paragraphs, tables and pictures."""

    def __init__(self, path):
        with zipfile.ZipFile(path) as archive:
            self.body = ElementTree.fromstring(archive.read("word/document.xml"))[0]
        self.paragraphs = [text_of(paragraph) for paragraph in self.body.iter(f"{W}p")]
        self.text = "\n".join(self.paragraphs)
        self.tables = [
            [[text_of(cell).strip() for cell in row.iter(f"{W}tc")] for row in t.iter(f"{W}tr")]
            for t in self.body.iter(f"{W}tbl")
        ]
        pictures = (node for node in self.body.iter() if node.tag.endswith("}docPr"))
        self.alternative_texts = [picture.get("descr", "") for picture in pictures]
