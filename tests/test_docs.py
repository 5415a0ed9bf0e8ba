"""The manual's commands and snippets run, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from cfolab.bench.cli.app import build_app
from cfolab.bench.estimators import ESTIMATORS
from cfolab.bench.scenario import shipped_scenarios

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(language, text) for language, text in found if language in languages]


@every_page
def test_a_pages_blocks_run_in_order(page, tmp_path):
    """A block whose first line is a comment with a file's name is saved under that name."""
    steps = ["import pathlib as _pathlib, subprocess as _subprocess"]
    for language, text in blocks(page, "python", "sh", "yaml"):
        if named := re.match(r"# ([\w.-]+\.(?:yaml|py))\n", text):
            steps.append(f"_pathlib.Path({named[1]!r}).write_text({text!r}, encoding='utf-8')")
        elif language == "sh":
            steps.append(f"_subprocess.run(['bash', '-ec', {text!r}], check=True)")
        elif language == "python":
            steps.append(text)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(steps)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@every_page
def test_commands_that_cannot_run_here_name_what_exists(page):
    commands = get_command(build_app()).commands
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M)
    for _, text in blocks(page, "console"):
        for line in re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.M):
            program, *words = shlex.split(line, comments=True)
            if program == "make":
                assert words[0] in targets, line
            if program == "cfolab":
                flags = {flag for option in commands[words[0]].params for flag in option.opts}
                used = {word.partition("=")[0] for word in words if word.startswith("--")}
                assert used <= flags | {"--debug", "--help"}, line
            for word in words:
                if re.fullmatch(r"(papers|lab)/[a-z\d-]+", word):
                    assert word in shipped_scenarios(), line


@every_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```$", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, f"{path}#{anchor}"


def test_every_page_and_estimator_can_be_found():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
    guide = (ROOT / "docs" / "estimators.md").read_text(encoding="utf-8")
    assert [name for name in ESTIMATORS if f"`{name}`" not in guide] == []
