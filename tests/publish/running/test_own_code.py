"""A report depends on all of the analyst's own code that its chapters run, and on no other."""

import json
import os
import shutil
import site
import subprocess
import sys
from contextlib import contextmanager

import pytest
from own_files import write_files
from systems import adequacy, write_chapter, write_system

from adequacy_lib import InputError, Study
from adequacy_lib.inputs.scenario.cases import load_cases
from adequacy_lib.publish.running.batch import Batch

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="makes symbolic links")]

CHAPTER = """\
import importlib, os, pathlib, pkgutil, sys
import pack, spaced.inner.leaf, linked, linked_pack, plugins, on_the_path
sys.path[:0] = [os.environ["FIRST"], os.environ["SECOND"], "../lib"]
import above, far
importlib.import_module("pack." + "detupmoc"[::-1])
for plugin in pkgutil.iter_modules(plugins.__path__):
    importlib.import_module(f"plugins.{plugin.name}")
for optional in ("override", "later.inner.leaf"):
    try:
        importlib.import_module(optional)
    except ImportError:
        pass
%run {os.environ["SECOND"]}/script.py
exec(pathlib.Path(os.environ["SECOND"], "text.py").read_text())
!{sys.executable} tools/child.py
import restless
pathlib.Path(restless.__file__).write_text("edited = 'while the chapter ran'")
print("value", pack.value(), far.x, "venv", "out")"""
USED = {
    "study/chapters/pack/__init__.py": "from .nested import value",
    "study/chapters/pack/nested/__init__.py": "def value():\n    from ..deep import x\n    return x",
    "study/chapters/pack/deep.py": "x = 1",
    "study/chapters/pack/computed.py": "",
    "study/chapters/spaced/inner/leaf.py": "",
    "study/chapters/plugins/__init__.py": "",
    "study/chapters/plugins/first_one.py": "",
    "study/chapters/tools/child.py": "import grandchild",
    "study/chapters/tools/grandchild.py": "",
    "study/lib/above.py": "",
    "targets/module.py": "",
    "targets/package/__init__.py": "from . import part",
    "targets/package/part.py": "",
    "path/on_the_path.py": "",
    "second/far.py": "x = 1",
    "second/script.py": "",
    "second/text.py": "",
}
UNUSED = [
    "study/chapters/pack/unused.py",
    "study/chapters/stranger/__init__.py",
    "study/chapters/venv/pyvenv.cfg",
    "study/chapters/venv/value.py",
    "study/chapters/.git/value.py",
    "study/chapters/out/value.py",
    "study/lib/unused.py",
    "second/unused.py",
]
NEW = [
    "first/far.py",
    "second/far/__init__.py",
    "second/one_more_script.py",
    "first/override.py",
    "second/later/inner/leaf.py",
    "study/chapters/plugins/another.py",
    "study/chapters/spaced/__init__.py",
]


@contextmanager
def changed(path, text):
    """Write a file, or with None delete it, and then put everything back."""
    before = path.read_bytes() if path.exists() else None
    made = [folder for folder in path.parents if not folder.exists()]
    path.unlink() if text is None else write_files(path.parent, {path.name: text})
    yield
    path.unlink() if before is None else path.write_bytes(before)
    for folder in made:
        folder.rmdir()


@pytest.mark.long
def test_a_report_is_current_only_while_the_code_that_it_ran_is(tmp_path, monkeypatch):
    write_files(tmp_path, USED | dict.fromkeys([*UNUSED, "second/restless.py"], ""))
    study, chapters = tmp_path / "study", tmp_path / "study" / "chapters"
    (chapters / "linked.py").symlink_to(tmp_path / "targets/module.py")
    (chapters / "linked_pack").symlink_to(tmp_path / "targets/package")
    (chapters / "pack" / "pack").symlink_to(".")
    scenario = write_system(study, variable={}, bootstrap={"replicates": 20}, notebooks=["chapters/own.ipynb"])
    write_chapter(chapters / "own.ipynb", CHAPTER)
    monkeypatch.setenv("FIRST", str(tmp_path / "first"))
    monkeypatch.setenv("SECOND", str(tmp_path / "second"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "path"), prepend=os.pathsep)
    out = chapters / "out"

    def report():
        Batch(out, ["html"], 2).run(load_cases([scenario]))
        return (out / "small" / "own.html").read_text(encoding="utf-8")

    def refuse(*_):
        raise InputError("it would run")

    def is_current(study=study):
        with monkeypatch.context() as patch:
            patch.setattr(Study, "of_case", refuse)
            try:
                return Batch(study / "chapters/out").run(load_cases([study / scenario.name]))[0].state == "unchanged"
            except InputError as error:
                assert str(error) == "it would run"
                return False

    def is_current_with(name, text):
        with changed(tmp_path / name, text):
            return is_current()

    assert "value 1 1" in report()
    assert not is_current()
    # Python takes a file of the same size and time for the one whose bytecode it has kept.
    status = (far := tmp_path / "second/far.py").stat()
    far.write_text("x = 2")
    os.utime(far, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert "value 1 2" in report()

    assert [name for name in [*USED, *NEW] if is_current_with(name, "# edited")] == []
    assert [name for name in USED if is_current_with(name, None)] == []
    assert [name for name in UNUSED if not is_current_with(name, "# edited")] == []
    assert is_current_with("study/chapters/another/__init__.py", "")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path / "targets"), prepend=os.pathsep)
        assert not is_current()
    with monkeypatch.context() as patch:  # an editable install that now leads elsewhere
        sites = [*site.getsitepackages(), str(tmp_path / "site")]
        patch.setattr(site, "getsitepackages", lambda: sites)
        assert is_current()
        assert not is_current_with("site/own.pth", str(tmp_path / "targets"))
    assert "chapters/pack/deep.py" in json.loads((out / "small/provenance.json").read_bytes())["inputs"]

    copy = shutil.copytree(study, tmp_path / "copy", symlinks=True)
    assert is_current(copy)
    (copy / "chapters/pack/computed.py").write_text("# edited")
    assert not is_current(copy)

    command = [sys.executable, "-X", "importtime", "-m", "adequacy_lib", "report", scenario, "--out", out]
    done = subprocess.run([*command, "--format", "html"], capture_output=True, text=True)
    assert "1 unchanged" in done.stdout
    assert not {"pandas", "jupyter_client", "IPython"} & set(done.stderr.split())
    adequacy("compute", scenario, "--out", out, "--force")
    assert (out / "small/own.html").exists()
    far.write_text("x = 3")
    Batch(out).run(load_cases([scenario]))
    assert [path.parent.name for path in out.rglob("own.html")] == ["superseded"]
