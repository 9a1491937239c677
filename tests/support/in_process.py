"""Run a pool's tasks in this process, for tests that would otherwise start thousands."""

import pickle

from sizer.spice.workers import pool


def without_worker_processes(monkeypatch, scratch):
    """A deck that crashes ngspice ends the test's own process."""
    scratch.mkdir()
    monkeypatch.chdir(scratch)
    tasks = {}

    def in_turn(self, items, on_result=lambda: None):
        if self not in tasks:
            tasks.clear()
            tasks[self] = pickle.loads(self._task)
        return [tasks[self](item) for item in items]

    monkeypatch.setattr(pool.Pool, "map", in_turn)
    monkeypatch.setattr(pool.Pool, "start", lambda self, count=None: None)
