"""The real book passes every check, and every check fails on the fault that it looks for."""

import nbformat
import pytest
from nbformat.v4 import new_output

from tools import chapters, checks


@pytest.mark.parametrize("check", checks.CHECKS, ids=lambda check: check.__name__)
def test_the_book(check):
    found = list(check(chapters.ROOT))
    assert not found, "\n".join(found)


def assert_only(book, message):
    found = checks.problems(book.root)
    assert len(found) == 1 and message in found[0], found


def test_a_sound_book_has_no_problem(book):
    assert checks.problems(book.root) == []


def test_twins_that_differ(book):
    book.replace("[20, 22]", "[20, 23]", book.twin)
    assert_only(book, "differs from its twin")


def test_a_missing_twin(book):
    book.twin.unlink()
    assert_only(book, "twin is missing")


def test_a_twin_beside_its_notebook(book):
    book.notebook.with_suffix(".py").write_text("")
    assert_only(book, "Quarto drops")


@pytest.mark.parametrize(
    ("listed", "message"),
    [("index.qmd", "not listed"), ("notebooks/01_sums.ipynb\n        - gone.qmd", "but missing")],
)
def test_contents_that_disagree_with_the_files(book, listed, message):
    book.replace("notebooks/01_sums.ipynb", listed, book.root / "_quarto.yml")
    assert_only(book, message)


@pytest.mark.parametrize(("count", "message"), [("null", "not executed"), ("9", "in order")])
def test_a_cell_not_executed_in_its_turn(book, count, message):
    book.replace('"execution_count": 3', f'"execution_count": {count}', book.notebook)
    assert_only(book, message)


@pytest.mark.parametrize(
    ("output", "message"),
    [
        (new_output("stream", name="stderr", text="UserWarning: hm"), "a warning"),
        (new_output("error", ename="KeyError", evalue="", traceback=[]), "an error"),
        (new_output("display_data", {"text/html": "<b>STAND-IN DATA</b>"}), "banner"),
        (new_output("stream", text="read /home/someone/bats.csv"), "a local path"),
        (new_output("stream", text=r"read C:\data\bats.csv"), "a local path"),
        (new_output("display_data", {"text/plain": "<Styler at 0x7f3a>"}), "address"),
        (new_output("display_data", {chapters.WIDGET: {"model_id": "a"}}), "a widget"),
        (new_output("display_data", {"image/png": "AAAA"}), "a figure needs"),
    ],
)
def test_an_output_that_must_not_be_stored(book, output, message):
    notebook = book.read()
    notebook.cells[1].outputs.append(output)
    nbformat.write(notebook, book.notebook)
    assert_only(book, message)


def test_stored_widget_state(book):
    book.replace('"kernelspec"', '"widgets": {}, "kernelspec"', book.notebook)
    assert_only(book, "widget state")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("../index.qmd", "../preface.qmd", "dead link"),
        ("#how-to-cite", "#citing", "no such heading"),
        ("../index.qmd#how-to-cite", "../api.qmd#mifou.nothing", "no such heading"),
        ("# Sums", "## Sums", "only `# Title`"),
        ("and note", "and @fig-dot, and note", "literally"),
        ("= 42$", "= 42 $", "cannot render"),
        ("fig-cap:", "fig-cap: Figure:", "not YAML"),
        ("include: false", "inclde: false", "unknown option"),
        ("include: false", "label: fig-dot", "repeats the label"),
        ("```python", "```text", "no `python` fence"),
        ("<summary>Solution", "<summary>Hint", "no exercise"),
    ],
)
def test_faulty_text(book, old, new, message):
    book.replace(old, new)
    assert_only(book, message)


def test_math_broken_over_the_lines_of_a_quote(book):
    notebook = book.read()
    notebook.cells[0].source += "\n\n> $$\n> x = 1\n> $$"
    nbformat.write(notebook, book.notebook)
    (found,) = checks.markup(book.root)
    assert "use one line" in found


def test_a_dead_link_in_the_readme(book):
    (book.root / "README.md").write_text("![A bat](docs/bat.png) and `x[0](1)`")
    assert_only(book, "dead link docs/bat.png")
