"""The user's own state codes, from `--codes` or from a coded table."""

import re
from collections.abc import Sequence
from dataclasses import replace

from synth.automaton import Automaton
from synth.encoding.codes import Codes
from synth.errors import InputError, unknown
from synth.options import Encoding, Options

_MAX_BITS = 32
_FLAG = "--codes"
_EXAMPLE = 'Give each state a code of 0s and 1s, as in --codes "A=00,B=01,C=11".'
_ENTRY = re.compile(r"([^=]+)=\s*([^\s,;]*)[\s,;]*")


def keeping_given_codes(automaton: Automaton, options: Options) -> Options:
    """`options` with the codes to keep, if there are any. Then every state is kept too.

    A table's own codes give way to `options.codes`, and to any encoding but `auto`.
    """
    if options.encoding != Encoding.AUTO:
        if options.codes:
            cause = f"it contradicts --encoding {options.encoding}"
            raise InputError(cause, place=_FLAG, cure="Give only one of the two.")
        return options
    if not (codes := options.codes or ",".join(automaton.codes)):
        return options
    given_codes(automaton, codes, _FLAG if options.codes else automaton.name)
    return replace(options, codes=codes, keep_states=True)


def options_for_each(automata: Sequence[Automaton], options: Options) -> dict[Automaton, Options]:
    """In a network, `--codes` is for the automata that have exactly the states that it names."""
    meant = list(automata)
    if options.codes and len(automata) > 1:
        named = set(_by_name(options.codes))
        # If none has, the nearest one is left to say what is missing or misspelt.
        nearest = max(automata, key=lambda each: len(named.intersection(each.states)))
        meant = [each for each in automata if set(each.states) == named] or [nearest]
    others = replace(options, codes="")
    return {x: keeping_given_codes(x, options if x in meant else others) for x in automata}


def given_codes(automaton: Automaton, text: str, place: str = _FLAG) -> Codes:
    """The code of each of the automaton's states, checked: all differ, and are equally long."""
    if "=" in text:
        texts = _by_name(text)
    elif len(listed := re.findall(r"[^\s,;]+", text)) == len(automaton.states):
        texts = dict(zip(automaton.states, listed, strict=True))
    else:
        cause = f"{len(automaton.states)} states need as many codes, not {len(listed)}"
        raise InputError(cause, place=place, cure=_EXAMPLE)
    for name in sorted(texts.keys() - set(automaton.states)):
        raise unknown("state", name, automaton.states, place=place)
    if missing := [name for name in automaton.states if name not in texts]:
        names = ", ".join(missing[:10]) + ", …" * (len(missing) > 10)
        raise InputError(f"no code is given for {names}", place=place, cure=_EXAMPLE)
    owners: dict[str, str] = {}
    first, bits = automaton.states[0], len(texts[automaton.states[0]])
    for name in automaton.states:
        code = texts[name]
        if not re.fullmatch(f"[01]{{1,{_MAX_BITS}}}", code):
            cause = f"the code of {name} is '{code}', not 1 to {_MAX_BITS} binary digits"
            raise InputError(cause, place=place, cure=_EXAMPLE)
        if len(code) != bits:
            cause = f"the codes of {first} ({texts[first]}) and {name} ({code}) differ in length"
            raise InputError(cause, place=place, cure="Write the leading zeros too.")
        if owners.setdefault(code, name) != name:
            cause = f"{owners[code]} and {name} both have the code {code}"
            raise InputError(cause, place=place, cure="Give each state a code of its own.")
    return Codes(bits, tuple(int(code[::-1], 2) for code in owners))


def _by_name(text: str) -> dict[str, str]:
    codes: dict[str, str] = {}
    position = 0
    while position < len(text):
        if not (entry := _ENTRY.match(text, position)):
            cause = f"'{text[position:][:40]}' is not STATE=CODE"
            raise InputError(cause, place=_FLAG, cure=_EXAMPLE)
        if (name := entry[1].strip()) in codes:
            raise InputError(f"{name} is given twice", place=_FLAG, cure=_EXAMPLE)
        codes[name], position = entry[2], entry.end()
    return codes
