"""An organisation's Word template."""

import io
import zipfile
from pathlib import Path

from adequacy_lib.errors import InputError
from adequacy_lib.inputs.scenario.attachments.small_file import read_within

MOST_BYTES, MOST_UNPACKED_BYTES = 5_000_000, 100_000_000
_TYPES = "[Content_Types].xml"


def checked_template(path: Path) -> bytes:
    """Return a .docx or a .dotx file as a document. The two differ only in the type that they declare."""
    import docx  # few scenarios have a template

    data = read_within(path, MOST_BYTES, "a file")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(document := io.BytesIO(), "w") as copy:
            if sum(member.file_size for member in given.infolist()) > MOST_UNPACKED_BYTES:
                raise ValueError
            for member in given.infolist():
                part = given.read(member)
                copy.writestr(
                    member, part.replace(b".template.main", b".document.main") if member.filename == _TYPES else part
                )
        docx.Document(document)
    except Exception:  # zipfile, lxml and python-docx each have errors of their own
        raise InputError("it is not a Word document. Save it from Word as .docx or .dotx, with no macros.") from None
    return document.getvalue()
