"""The keys under `report`: who puts their name to it."""

from adequacy_lib.inputs.scenario.keys.group import Keys


class ReportKeys(Keys):
    """Whose report it is. None of these changes a number, and all text is shown as it is typed."""

    organisation: str | None = None
    """The organisation's name."""
    author: str | None = None
    """The author's name."""
    date: str | None = None
    """The date to print, written as you want it."""
    logo: str | None = None
    """The path of an image, such as a PNG, JPEG or SVG file."""
    draft: bool = False
    """Whether to mark every page as a draft."""
    commentary: str | None = None
    """Your own words, to follow the verdict. A blank line starts a new paragraph."""
    currency: str | None = None
    """The sign or the code of the prices' currency, such as `£` or `EUR`."""
    word_template: str | None = None
    """The path of a Word document or template, whose styles, page, header and footer a report in Word takes."""

    @property
    def byline(self) -> str:
        """The organisation, the author and the date, on one line."""
        return " · ".join(" ".join(text.split()) for text in (self.organisation, self.author, self.date) if text)
