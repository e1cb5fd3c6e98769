"""What the tests of the report share."""

from html.parser import HTMLParser

import pandas as pd


def table(folder, name):
    """A written table, indexed by its first column."""
    return pd.read_csv(folder / "tables" / f"{name}.csv", index_col=0)


def draw_without_pixels(block):
    """Stands in for style.render: the drawing code runs, and the slow rasterising does not."""
    from matplotlib.figure import Figure

    if not isinstance(block, Figure):  # a page has drawn it already
        block.draw(Figure(block.size))
    return b""


def skip_drawing(block, formats=()):
    """Stands in for style.figure_files, where no figure is looked at."""
    return {"png": b""}


class Page(HTMLParser):
    """A report as a browser reads it."""

    def __init__(self, folder):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed((folder / "report.html").read_text("utf-8"))
        self.text = "\n".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data.strip())

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]
