"""With this folder on PYTHONPATH, Python has the habits of a Ukrainian or Russian Windows.

Text is cp1251 unless an encoding is named, lines are written with CRLF unless a newline is named,
and no process can be forked. Each process notes its command in the file STARTED_PROCESSES.
"""

import builtins
import io
import locale
import multiprocessing
import os
import sys

_open = io.open


def _windows_open(file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, *a, **k):
    if "b" not in mode:
        encoding = "cp1251" if encoding in (None, "locale") else encoding
        newline = "\r\n" if newline is None and set(mode) & set("wax") else newline
    return _open(file, mode, buffering, encoding, errors, newline, *a, **k)


builtins.open = io.open = _windows_open
locale.getencoding = locale.getpreferredencoding = lambda *_: "cp1251"
os.linesep = "\r\n"
for _stream in (sys.stdout, sys.stderr):
    _stream.reconfigure(encoding="cp1251", newline="\r\n")

multiprocessing.set_start_method("spawn")
os.cpu_count = lambda: 2
for _name in ("fork", "sched_getaffinity"):
    if hasattr(os, _name):
        delattr(os, _name)

with _open(os.environ["STARTED_PROCESSES"], "a", encoding="utf-8") as _file:
    print(sys.orig_argv, file=_file)
