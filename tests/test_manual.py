"""The manual stays in step with itself and with the program."""

import re
from pathlib import Path

import pytest
import yaml

import quadrat
from quadrat._cli.dispatch import COMMANDS, main
from quadrat._stats import PAPER

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
MOST_WORDS = 19_500

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def links(page):
    for address in re.findall(r"\]\(([^)]+)\)", prose(page)):
        path, _, anchor = address.partition("#")
        yield (page.parent / path if path else page).resolve(), anchor


@each_page
def test_every_link_leads_to_a_file_and_to_one_heading(page):
    for target, anchor in links(page):
        assert target.is_file()
        assert not anchor or anchors(target).count(anchor) == 1, f"{target.name}#{anchor}"
        # The app ships docs/ and nothing around it.
        assert target.is_relative_to(DOCS.resolve()) or not page.is_relative_to(DOCS)


def test_every_page_and_picture_is_linked_to():
    linked = {target for page in PAGES for target, _ in links(page) if target != page.resolve()}
    files = {path.resolve() for path in DOCS.rglob("*") if path.suffix in (".md", ".png", ".jpg")}
    assert files - linked == set()


def test_the_source_names_only_pages_that_exist():
    folders = ("app", "benchmarks", "models", "packaging", ".github")
    files = [p for name in folders for p in (ROOT / name).rglob("*") if p.suffix in (".py", ".md", ".yml")]
    named = {name for path in files for name in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named
    assert {name for name in named if not (ROOT / name).is_file()} == set()


def test_the_reference_has_every_command_and_no_flag_that_is_gone(capsys):
    for command in COMMANDS:
        with pytest.raises(SystemExit):
            main([command, "--help"])
    flag = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
    offered = set(flag.findall(capsys.readouterr().out))
    # The validation page's flags are those of the benchmarks.
    text = "\n".join(page.read_text("utf-8") for page in PAGES if page.name != "validation.md")
    assert set(flag.findall(text)) - offered == set()
    commands = prose(DOCS / "reference" / "command-line.md")
    assert [name for name in COMMANDS if f"`{name}`" not in commands] == []


def test_the_manual_stays_short():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES) <= MOST_WORDS


def test_the_citation_has_this_version_and_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == quadrat.__version__
    assert citation["references"][0]["title"] in PAPER
