"""How long `sizer run` takes to its first design on sky130, with no verdict remembered."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
from timed_run import EXAMPLES

from sizer.run.store.database import FILE_NAME
from sizer.technology import pdk
from sizer.technology.resources import cache_folder

HEADER = ["to the first stored design", "CPU time of all processes by then"]


def cold_row(folder):
    pdk.fetch("sky130")
    cache, out = folder / "cache", folder / "run"
    cache.mkdir()
    (cache / "pdk").symlink_to(cache_folder() / "pdk")
    spec = EXAMPLES / "folded_cascode_sky130.toml"
    command = [sys.executable, "-P", "-m", "sizer", "run", spec, "--workers", "1", "--out", out]
    environment = os.environ | {"SIZER_CACHE": str(cache)}
    began = time.perf_counter()
    with psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL) as run:
        while not _has_a_design(out / FILE_NAME):
            if run.poll() is not None:
                sys.exit("the cold run ended without a design")
            time.sleep(0.05)
        seconds, cpu = time.perf_counter() - began, 0.0
        for process in (run, *run.children(recursive=True)):
            with suppress(psutil.Error):
                cpu += sum(process.cpu_times()[:4])
        run.send_signal(signal.SIGINT)
    return [f"{seconds:.1f} s", f"{cpu:.1f} s"]


def _has_a_design(file):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{file}?mode=ro", uri=True)) as db:
        return bool(db.execute("SELECT id FROM designs LIMIT 1").fetchall())
    return False
