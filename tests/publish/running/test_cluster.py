"""A real Dask scheduler and workers on loopback, each in a folder of its own."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import Client
from own_files import write_files
from systems import ROOT, adequacy, snapshot, started, until, write_chapter, write_system

from adequacy_lib import bundled

pytestmark = pytest.mark.slow


@pytest.fixture
def cluster(tmp_path):
    """Yield a scheduler's address, and a function that starts a worker."""
    with ExitStack() as stack:

        def start(name, *arguments, **env):
            (folder := tmp_path / name).mkdir()
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            log = stack.enter_context((folder / "log").open("w"))
            env = os.environ | {"TMPDIR": str(folder), **env}
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=env))
            stack.callback(process.kill)
            return process

        facts = tmp_path / "scheduler.json"
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", str(facts))
        until(lambda: facts.exists() and facts.read_text().strip().endswith("}"))
        address = json.loads(facts.read_text())["address"]
        yield address, lambda name, **env: start(name, "worker", address, "--nthreads", "1", "--no-nanny", **env)


def wait_for_workers(address, count):
    with Client(address) as client:
        client.wait_for_workers(count, timeout=120)


@pytest.mark.long
def test_a_batch_survives_a_killed_worker_and_matches_a_local_run(cluster, tmp_path):
    address, start_worker = cluster
    workers = [start_worker(name) for name in ("one", "two")]
    study, signals = tmp_path / "study", tmp_path / "signals"
    signals.mkdir()
    keys = {"notebooks": ["own.ipynb"], "attachments": "notes/*.txt", "matrix": {"demand.reserve_mw": [0, 10, 20]}}
    scenario = write_system(study, **keys)
    (study / "notes").mkdir()
    (study / "notes" / "a.txt").write_text("travelled")
    code = f"""\
import pathlib, psutil, time
signals = pathlib.Path({str(signals)!r})
for ancestor in psutil.Process().parents():
    (signals / str(ancestor.pid)).touch()
while not (signals / "go").exists():
    time.sleep(0.05)
print(open("notes/a.txt").read().upper())"""
    write_chapter(study / "own.ipynb", code)
    adequacy("compute", scenario, "--out", tmp_path / "local")
    wait_for_workers(address, 2)
    with started(
        "report", scenario, "--out", tmp_path / "remote", "--scheduler", address, "--format", "html"
    ) as runner:
        try:
            until((signals / str(workers[0].pid)).exists)
            for name in ("series.csv", "fleet.csv", "own.ipynb"):  # no worker may need this machine's copies
                (study / name).unlink()
            workers[0].kill()
            (signals / "go").touch()
            said = runner.communicate(timeout=300)[0]
        finally:
            runner.kill()
    assert (runner.returncode, "3 done" in said) == (0, True), said
    for local in (tmp_path / "local").glob("small-*"):
        remote = snapshot(tmp_path / "remote" / local.name)
        assert remote["results.csv"] == (local / "results.csv").read_bytes()
        assert b"TRAVELLED" in remote["report.html"]
    assert snapshot(tmp_path / "remote")["all_results.csv"] == snapshot(tmp_path / "local")["all_results.csv"]


LINKED = """\
import importlib, pathlib, sys
sys.path.insert(0, "../lib")
import above, alias, pack, spaced.inner
computed = importlib.import_module("pack." + "detupmoc"[::-1])
names = ["one.txt", "two.txt", "notes/a.txt", "notes/../b.txt", "../c.txt"]
print(*(pathlib.Path(name).read_text() for name in names), above.x, alias.x, pack.x, spaced.inner.x, computed.x)
print("sent needlessly:", *pathlib.Path().glob("stran*"))"""


@pytest.mark.skipif(sys.platform == "win32", reason="makes symbolic links")
@pytest.mark.long
def test_a_worker_finds_packages_and_linked_files_where_the_chapter_looks(cluster, tmp_path):
    address, start_worker = cluster
    start_worker("one")
    texts = {"store/target.txt": "T", "store/2024/a.txt": "A", "store/b.txt": "B", "real/c.txt": "C"}
    texts |= {"real/lib/above.py": "x = 1", "store/module.py": "x = 2", "real/chapters/spaced/inner.py": "x = 4"}
    pack = {"__init__.py": "from .deep import x", "deep/__init__.py": "x = 3", "computed.py": "x = 5"}
    write_files(tmp_path, texts | {"real/chapters/stranger/__init__.py": ""})
    write_files(tmp_path / "real/chapters/pack", pack)
    write_chapter(tmp_path / "store/chapter.ipynb", LINKED)
    listed = [f"chapters/{name}" for name in ("one.txt", "two.txt", "notes/*.txt", "notes/../b.txt", "../c.txt")]
    scenario = write_system(tmp_path / "study", variable={}, notebooks=["chapters/own.ipynb"], attachments=listed)
    (tmp_path / "study/chapters").symlink_to("../real/chapters")
    links = {"one.txt": "target.txt", "two.txt": "target.txt", "notes": "2024"}
    for name, target in (links | {"alias.py": "module.py", "own.ipynb": "chapter.ipynb"}).items():
        (tmp_path / "real/chapters" / name).symlink_to(tmp_path / "store" / target)
    command = ["report", scenario, "--out", tmp_path / "out", "--format", "html"]
    adequacy(*command, "--scheduler", address)
    (output,) = json.loads((tmp_path / "out/small/own.ipynb").read_bytes())["cells"][-1]["outputs"]
    assert "".join(output["text"]) == "T T A B C 1 2 3 4 5\nsent needlessly:\n"
    assert "1 unchanged" in adequacy(*command, "--scheduler", address).stdout
    (tmp_path / "real/chapters/pack/computed.py").write_text("x = 6")
    assert "1 done" in adequacy("compute", *command[1:4]).stdout


@pytest.mark.long
def test_a_worker_with_another_version_is_refused(cluster, tmp_path):
    address, start_worker = cluster
    other = shutil.copytree(bundled.PACKAGE, tmp_path / "site" / "adequacy_lib")
    (other / "version.py").write_text('__version__ = "0.0.1"\n')
    start_worker("old", PYTHONPATH=str(other.parent))
    done = adequacy("compute", write_system(tmp_path), "--out", tmp_path / "out", "--scheduler", address, status=2)
    assert "has adequacy-reports version 0.0.1" in done.stderr
    assert not (tmp_path / "out" / "small").exists()


def test_a_cluster_that_starts_workers_only_for_tasks_runs_and_records_their_versions(cluster, tmp_path):
    address, start_worker = cluster
    (other := tmp_path / "site" / "seaborn-0.0.7.dist-info").mkdir(parents=True)
    (other / "METADATA").write_text("Metadata-Version: 2.1\nName: seaborn\nVersion: 0.0.7\n")
    with (
        Client(address) as client,
        started("compute", write_system(tmp_path), "--out", tmp_path / "out", "--scheduler", address) as runner,
    ):
        try:
            until(lambda: client.sync(client.scheduler.adaptive_target) > 0)  # what an adaptive cluster asks
            start_worker("late", PYTHONPATH=os.pathsep.join([str(other.parent), str(ROOT)]))
            said = runner.communicate(timeout=200)[0]
        finally:
            runner.kill()
    assert runner.returncode == 0, said
    origin = json.loads((tmp_path / "out/small/provenance.json").read_bytes())
    assert origin["packages"]["seaborn"] == "0.0.7" != origin["runner_packages"]["seaborn"]


@pytest.mark.long
def test_a_scheduler_that_does_not_answer_is_a_clear_error(tmp_path):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = adequacy("compute", write_system(tmp_path), "--out", tmp_path / "out", "--scheduler", address, status=2)
    assert f"No Dask scheduler answers at {address}" in done.stderr
