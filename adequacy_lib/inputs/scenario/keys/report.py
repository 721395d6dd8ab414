"""The keys under `report`: who puts their name to it."""

from adequacy_lib.inputs.scenario.keys.group import Keys


class ReportKeys(Keys):
    """Who issues the report, and how it looks. These keys change no result. All text is shown as it is typed."""

    organisation: str | None = None
    """The name of the organisation that issues the report."""
    author: str | None = None
    """The name of the report's author."""
    date: str | None = None
    """The date to print on the report, in any form that you like."""
    logo: str | None = None
    """The path of your logo: an image such as a PNG, JPEG or SVG file."""
    draft: bool = False
    """Whether to mark every page as a draft."""
    commentary: str | None = None
    """Your own text, which follows the verdict on page 1. A blank line starts a new paragraph."""
    currency: str | None = None
    """The currency symbol or code to print beside each price, such as `£` or `EUR`."""
    word_template: str | None = None
    """The path of a Word document or template. The Word report takes its styles, page layout, header and footer from
    that file."""

    @property
    def byline(self) -> str:
        """The organisation, the author and the date, on one line."""
        return " · ".join(" ".join(text.split()) for text in (self.organisation, self.author, self.date) if text)
