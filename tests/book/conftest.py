"""A book of one chapter, executed once, that each test may break in its own copy."""

import shutil

import nbformat
import pytest

from tools import chapters, notebooks

TWIN = """\
# %% [markdown]
# # Sums
#
# See [the preface](../index.qmd#how-to-cite), and note that $6 \\times 7 = 42$.

# %%
from tqdm.auto import tqdm

total = sum(tqdm([20, 22]))
print("total", total)

# %%
# | label: fig-dot
# | fig-cap: "A dot: nothing more."
display({"image/png": "AAAA"}, raw=True)

# %%
# | include: false
import ipywidgets

print(id(total), object())
ipywidgets.IntSlider()

# %% [markdown]
# <details>
# <summary>Solution</summary>
#
# ```python
# assert total % 7 == 0
# ```
#
# </details>
"""


class Book:
    def __init__(self, root):
        self.root = root
        self.notebook = root / "notebooks" / "01_sums.ipynb"
        self.twin = chapters.twin_of(self.notebook)

    def read(self):
        return nbformat.read(self.notebook, as_version=4)

    def replace(self, old, new, *paths):
        """Edit files as text: the notebook and its twin, unless others are named."""
        for path in paths or (self.notebook, self.twin):
            text = path.read_text(encoding="utf-8")
            assert old in text
            path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.fixture(scope="session")
def sound_book(tmp_path_factory):
    book = Book(tmp_path_factory.mktemp("book"))
    book.twin.parent.mkdir(parents=True)
    book.twin.write_text(TWIN, encoding="utf-8")
    (book.root / "index.qmd").write_text("# Preface {.unnumbered}\n\n## How to cite\n")
    (book.root / "_quarto.yml").write_text(
        "book:\n  chapters:\n    - index.qmd\n"
        "    - part: One\n      chapters:\n        - notebooks/01_sums.ipynb\n"
    )
    ok, line = notebooks.update(book.notebook)
    assert ok, line
    return book


@pytest.fixture
def book(sound_book, tmp_path):
    return Book(shutil.copytree(sound_book.root, tmp_path / "book"))
