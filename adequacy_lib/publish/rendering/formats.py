"""The formats in which a report is made, as plain data, so that the command need not wait for Jupyter to list them."""

from typing import NamedTuple


class Format(NamedTuple):
    """What a link to a file is called, and the name of its class in `exporters`."""

    label: str
    exporter: str


FORMATS = {
    "html": Format("HTML", "HtmlReport"),
    "pdf": Format("PDF", "PdfReport"),
    "docx": Format("Word", "WordReport"),
}
"""By their files' extensions, the easiest to open first."""
