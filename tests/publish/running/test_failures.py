"""Failures and interruptions, made to happen for real."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
from systems import COMMAND, adequacy, pdf_pages, snapshot, started, until, write_chapter, write_system

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")]

# The chapter waits for as long as the file `hold` exists.
WAITING = """\
import os, pathlib, subprocess, sys, time
subprocess.Popen(["sleep", "60"], start_new_session=True)
pathlib.Path("forked").write_text(str("seaborn" in sys.modules))
pathlib.Path("kernel.tmp").write_text(str(os.getpid()))
os.replace("kernel.tmp", "kernel.pid")
while os.path.exists("hold"):
    time.sleep(0.05)"""


def quick_system(folder, code="", name="small", **keys):
    scenario = write_system(folder, name=name, variable={}, notebooks=[f"{name}_chapter.ipynb"], **keys)
    write_chapter(folder / f"{name}_chapter.ipynb", code)
    return scenario


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.long
def test_an_error_or_a_hang_stops_only_its_own_scenario(tmp_path):
    quick_system(tmp_path, "1 / 0", "broken")
    quick_system(tmp_path, "import time; time.sleep(600)", "hung", timeout_s=3)
    quick_system(tmp_path, "", "sound")
    done = adequacy("report", tmp_path, "--out", out := tmp_path / "out", "--format", "html", status=1)
    assert "1 done, 0 unchanged, 2 failed" in done.stdout
    assert "ZeroDivisionError" in done.stderr
    assert "hung_chapter: a cell ran for over 3 s" in done.stderr
    assert "ZeroDivisionError" in (out / "broken" / "broken_chapter.failed.ipynb").read_text(encoding="utf-8")
    assert (out / "hung" / "hung_chapter.failed.ipynb").exists()
    assert {path.suffix for path in (out / "sound").iterdir()} == {".html", ".ipynb", ".csv", ".xlsx", ".json"}
    assert (out / "index.html").read_text(encoding="utf-8").count("The last run failed") == 2


@pytest.mark.long
def test_no_interruption_harms_a_report_or_leaves_a_kernel(tmp_path, monkeypatch):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # or, under a shell's `&`, the runner would ignore it
    arguments = ["report", quick_system(tmp_path, WAITING), "--out", tmp_path / "out"]
    adequacy(*arguments)
    (folder := tmp_path / "out" / "small").joinpath("notes.txt").write_text("the analyst's")
    before, pid = snapshot(folder), tmp_path / "kernel.pid"
    quick_system(tmp_path, WAITING, title="The second edition")
    (tmp_path / "hold").touch()
    for victim, sent, status, flags in [
        ("runner", signal.SIGINT, 130, []),
        ("runner", signal.SIGKILL, -9, []),
        ("runner", signal.SIGINT, 130, ["--no-fork"]),
        ("runner", signal.SIGKILL, -9, ["--no-fork"]),
        ("kernel", signal.SIGKILL, 1, []),
    ]:
        pid.unlink()
        with started(*arguments, *flags) as runner:
            try:
                until(pid.exists)
                kernels = psutil.Process(runner.pid).children(recursive=True)
                assert int(pid.read_text()) in [kernel.pid for kernel in kernels]
                os.kill(runner.pid if victim == "runner" else int(pid.read_text()), sent)
                said = runner.communicate(timeout=90)[0]
            finally:
                runner.kill()
        assert (runner.returncode, "Traceback" in said) == (status, False), said
        assert (tmp_path / "forked").read_text() == str(sys.platform == "linux" and not flags)
        until(lambda kernels=kernels: all(map(gone, kernels)), 10)
        assert {name: data for name, data in snapshot(folder).items() if "failed" not in name} == before
    assert "the kernel died" in said
    (tmp_path / "hold").unlink()
    monkeypatch.setenv("ADEQUACY_NO_FORK", "1")
    # Two runs into one folder: one does the work, and the other waits and finds it done.
    pair = [started(*arguments) for _ in range(2)]
    summaries = sorted(runner.communicate(timeout=200)[0].splitlines()[-1][:19] for runner in pair)
    assert summaries == ["0 done, 1 unchanged", "1 done, 0 unchanged"]
    assert (tmp_path / "forked").read_text() == "False"
    assert set(snapshot(folder)) == set(before)
    assert "The second edition" in pdf_pages(folder / "report.pdf")[0]


FULL_DISK = """\
set -e
disk=$1 kept=$2
shift 2
mount -t tmpfs -o size=2m none "$disk"
cp -a "$kept/." "$disk"
cat /dev/zero > "$disk/filler" 2> /dev/null || true
"$@" && exit 3 || test $? = 1
diff -r "$kept/small" "$disk/small"
rm "$disk/filler"
"$@"
"""


def test_a_full_disk_loses_nothing_and_the_next_run_carries_on(tmp_path):
    scenario, disk = quick_system(tmp_path), tmp_path / "disk"
    adequacy("compute", scenario, "--out", kept := tmp_path / "kept")
    quick_system(tmp_path, demand={"reserve_mw": 10})
    disk.mkdir()
    if subprocess.run(["sh", "-c", 'unshare -rm mount -t tmpfs none "$0"', disk], capture_output=True).returncode == 0:
        command = [
            "unshare",
            "-rm",
            "sh",
            "-c",
            FULL_DISK,
            "sh",
            disk,
            kept,
            *COMMAND,
            "compute",
            scenario,
            "--out",
            disk,
        ]
        done = subprocess.run(command, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, done.stderr
        assert "No space left on device" in done.stderr
    else:  # with no private mounts, a limit on the size of files fails the same writes
        import resource

        before = snapshot(kept / "small")
        limited = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))}
        assert "File too large" in adequacy("compute", scenario, "--out", kept, status=1, **limited).stderr
        assert snapshot(kept / "small") == before
        done = adequacy("compute", scenario, "--out", kept)
    assert "1 done" in done.stdout
