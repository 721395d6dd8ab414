"""What a study's notebooks show, without a kernel."""

import IPython.display
import nbformat
import pytest
from matplotlib.layout_engine import ConstrainedLayoutEngine

from adequacy_lib import Study, bundled
from adequacy_lib.publish.running.chapters import chapters, left_out_tags


def shown(study, notebooks=None):
    """Run some notebooks on a study, by default its report's, and return the Markdown of each cell and output."""
    texts = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(IPython.display, "display", lambda data, **_: texts.append(data.get("text/markdown", "")))
        # Each figure is still drawn. Laying it out as well would add a fifth to the time, and changes no sentence.
        patch.setattr(ConstrainedLayoutEngine, "execute", lambda self, figure: None)
        patch.setattr(Study, "of_case", lambda case: study)
        left_out = {"parameters", bundled.LESSON, *left_out_tags(study.scenario)}
        for path in chapters(study.case).values() if notebooks is None else notebooks:
            names = {"scenario": study.case.path, "variant": None}
            for cell in nbformat.read(path, 4).cells:
                if not left_out & set(cell.metadata.get("tags", [])):
                    exec(cell.source, names) if cell.cell_type == "code" else texts.append(cell.source)
    return [text.replace("\\", "") for text in texts]
