import os
import pickle
import subprocess
import sys
import time
from functools import partial

import pytest

from synth.support.workers import Workers


def test_tasks_run_elsewhere_and_return_in_order():
    with Workers(2) as workers:
        assert workers.run([partial(pow, 2, n) for n in range(5)]) == [1, 2, 4, 8, 16]
        assert os.getpid() not in workers.run([os.getpid] * 2)


def test_error_in_a_task_reaches_the_caller():
    with Workers(2) as workers, pytest.raises(ZeroDivisionError):
        workers.run([partial(divmod, 1, n) for n in (1, 0, 2, 3)])


def test_worker_ends_in_mid_task_when_its_parent_is_gone():
    command = [sys.executable, "-c", "import synth.support.workers; synth.support.workers.serve()"]
    # The pipe closes after the task, as it does when the parent is killed.
    subprocess.run(command, input=pickle.dumps(partial(time.sleep, 600)), timeout=60, check=True)


def test_tasks_run_here_if_no_process_starts(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with Workers(2) as workers:
        assert workers.run([os.getpid] * 2) == [os.getpid()] * 2
