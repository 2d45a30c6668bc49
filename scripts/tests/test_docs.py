"""The examples in the README and the docs work as written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = ("boards", "codes", "link", "measuring", "packets")
EXAMPLES = [
    pytest.param(language, code, id=f"{page.stem}-{number}", marks=[pytest.mark.long] * (page.stem in SLOW_PAGES))
    for page in PAGES
    for number, (language, code) in enumerate(re.findall(r"```(python|sh)\n(.*?)```", page.read_text(), re.DOTALL))
    if not code.startswith("make ")
]


@pytest.mark.parametrize(("language", "code"), EXAMPLES)
def test_an_example(language, code, tmp_path):
    shutil.copy(ROOT / "README.md", tmp_path)
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    command = [sys.executable, "-c", code] if language == "python" else ["sh", "-ec", code]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^):#]+)[#)]", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
