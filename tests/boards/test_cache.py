"""What the cache remembers besides finished builds."""

import os

import pytest

from boards.flow.cache import remembered
from boards.flow.synthesis import synthesise_model
from wayside.library import load_model


def test_equations_are_remembered_whole():
    logics = list(synthesise_model(load_model("button")).items())
    assert all(logic.variables and logic.automaton.rows for _, logic in logics)  # cached too
    remembered("test", "logic", lambda: logics)
    assert repr(remembered("test", "logic", pytest.fail)) == repr(logics)


def test_an_entry_that_would_call_a_function_is_worked_out_again():
    remembered("test", "function", lambda: os.getcwd)
    assert remembered("test", "function", lambda: "afresh") == "afresh"
