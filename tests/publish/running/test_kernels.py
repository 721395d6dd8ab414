"""A kernel is Jupyter's own, however it was started, and takes its processes with it."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, nullcontext, suppress

import nbformat
import psutil
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from adequacy_lib.publish.running import launcher
from adequacy_lib.publish.running.kernel import NotebookError, execute

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks and adopts")]

STATE = """\
import gc, json, locale, logging, os, signal, sys, warnings
import numpy as np, pandas as pd, matplotlib.pyplot as plt
import scipy.optimize, seaborn, statsmodels.nonparametric.smoothers_lowess
import adequacy_lib.present.chapters.uncertainty_comparison
import on_the_path

def options(group, prefix=""):
    for name in dir(group):
        value = getattr(group, name)
        yield from options(value, f"{prefix}{name}.") if type(value) is type(group) else [(prefix + name, value)]

state = {"rc before": dict(dict.items(plt.rcParams)) | {"backend": plt.get_backend()}}
plt.plot([1, 2])
state["filters"] = dict.fromkeys(map(repr, warnings.filters))
with warnings.catch_warnings(action="ignore"):
    state["pandas"] = dict(options(pd.options))
pd.reset_option("display.max_columns")
each_its_own = ("JPY_PARENT_PID", "IPYTHONDIR", "PYTHONSTARTUP", "PYTHONPATH")
state |= {
    "rc": dict(plt.rcParams),
    "numpy": np.get_printoptions() | np.geterr(),
    "environment": {name: value for name, value in os.environ.items() if name not in each_its_own},
    "signals": {s.name: repr(signal.getsignal(s)) for s in signal.Signals},
    "python": {
        "table": repr(pd.DataFrame(np.ones((1, 18)))),
        "path": sys.path,
        "argv": sys.argv[:2],
        "flags": repr(sys.flags),
        "gc": [gc.isenabled(), gc.get_threshold()],
        "blocked": list(signal.pthread_sigmask(signal.SIG_BLOCK, [])),
        "leads its session": os.getsid(0) == os.getpid(),
        "locale": locale.setlocale(locale.LC_ALL),
        "logging": repr([logging.root.level, logging.root.handlers]),
    },
}
print(json.dumps({f"{part} {key}": repr(value) for part in state for key, value in state[part].items()}))"""

CHILDREN = """\
import os, subprocess, time
pids = [subprocess.Popen(["sleep", "60"], start_new_session=alone, env={}).pid for alone in (False, True)]
pids.append(int(subprocess.check_output("setsid sleep 60 > /dev/null 2>&1 & echo $!", shell=True)))
!nohup sleep 60 > /dev/null 2>&1 & echo $! > background; sleep 0.1
with open("pids", "w") as file:
    print(*pids, open("background").read(), file=file)
"""


def notebook(*cells):
    return new_notebook(cells=[new_code_cell(code) for code in cells])


def run(folder, *cells, timeout_s=60):
    return execute(nbformat.writes(notebook(*cells)).encode(), {}, cwd=folder, timeout_s=timeout_s, env={})


def printed(executed):
    return "".join(out.text for out in executed.cells[-1].outputs if out.get("name") == "stdout")


@contextmanager
def forking():
    launcher.start_server()
    try:
        yield
    finally:
        launcher.stop_server()


@pytest.mark.long
def test_forked_and_fresh_kernels_are_like_a_stock_one(tmp_path, monkeypatch):
    def state(executed):
        shown = [sorted(out.data) for out in executed.cells[-1].outputs if "data" in out]
        return json.loads(printed(executed)) | {"figures": shown}

    for name in ("lib", "chapters"):
        (tmp_path / name).mkdir()
    (tmp_path / "lib" / "on_the_path.py").touch()
    (tmp_path / "startup.py").write_text("import pandas; pandas.set_option('display.precision', 1)")
    folder, path = tmp_path / "chapters", os.environ.get("PYTHONPATH", "").split(os.pathsep)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path / "lib"), *filter(None, path)]))
    stock = state(NotebookClient(notebook(STATE), resources={"metadata": {"path": folder}}).execute())
    assert stock["figures"] == [["image/png", "text/plain"]]

    monkeypatch.setenv("PYTHONSTARTUP", str(tmp_path / "startup.py"))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(["lib", *filter(None, path)]))
    found = {"fresh": state(run(folder, STATE))}
    preloaded = "import sys; print('seaborn' in sys.modules)"
    with forking():
        found["forked"] = state(run(folder, STATE))
        assert printed(run(folder, preloaded)) == "True\n"
        (folder / "seaborn.py").write_text("print('mine')")  # in Jupyter this comes before the installed one
        found["forked"]["shadowed"] = printed(run(folder, "import seaborn"))
    stock["shadowed"] = found["fresh"]["shadowed"] = "mine\n"
    differences = [
        f"{kind} {key}: {ours.get(key)} for {stock.get(key)}"
        for kind, ours in found.items()
        for key in stock | ours
        if ours.get(key) != stock.get(key)
    ]
    assert not differences, "\n".join(differences)


@pytest.mark.parametrize("start", [nullcontext, forking])
@pytest.mark.long(but=[0])
def test_what_a_chapter_starts_ends_with_its_kernel(tmp_path, start):
    endings = {"": "", "1 / 0": "raised", "time.sleep(60)": "ran for over", "os.kill(os.getpid(), 9)": "died"}
    left = {}
    with start(), subprocess.Popen(["sleep", "60"]) as bystander:
        for code, failure in endings.items():
            with pytest.raises(NotebookError, match=failure) if failure else nullcontext():
                run(tmp_path, CHILDREN, code, timeout_s=2 if "sleep" in code else 60)
            for k, pid in enumerate((tmp_path / "pids").read_text().split()):
                with suppress(psutil.NoSuchProcess):
                    if (child := psutil.Process(int(pid))).status() != psutil.STATUS_ZOMBIE:
                        left.setdefault(code, []).append(k)
                        child.kill()
            (tmp_path / "pids").unlink()
        assert bystander.poll() is None
        bystander.kill()
    assert left == {}
