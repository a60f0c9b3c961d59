"""The words of route tables, in English, Ukrainian and Russian."""

import re
from typing import NamedTuple

from wayside.track.route import RouteKind

# Besides a route's own columns: its number, a remark, and where it lies. "deciding" is the
# `points` column of a table that lists only the points that decide the way.
_HEADINGS = {
    "number": r"(№|no|n|nr|number|номер)( ?(п ?п|з ?п|route|м[а-я]*))?|route (no|number)",
    "route": r"routes?|(route )?name|маршрут[иы]?"
    r"|(назва|найменування|название|наименование)( маршрут\w*)?",
    "signal": r"(entry |start )?signal|from|сигнал|від|от|початок|начало"
    r"|((літер|литер|найменування|наименование|назва|по|за|від|от) ?\w* )?св[іе]т\w*фор\w*"
    r"|л[іи]тера?",
    "to": r"to|destination|exit( signal)?|до|куди|куда|(кінець|конец)( маршрут\w*)?"
    r"|призначення|назначение",
    "kind": r"(route )?(kind|type)|(вид|тип|рід|род|категорія|категория)( (маршрут|рух|движ)\w*)?"
    r"|при[йе]\w* (відправ|отправ)\w*",
    "deciding": r"(deciding|decisive) points|стр[іе]лки .*(визнач|определ).*"
    r"|(визнач|определ).* стр[іе]лки",
    "points": r"points?|switches|(положен\w* )?стр[іе]л(ки|ок)( (маршрут|по|в|у|і|и)\w*.*)?",
    "flank": r"flank( points| protection)?|охр?[оа]р?о?нн\w*( стр[іе]лки)?",
    "sections": r"(track )?(sections?|circuits)|секці[їя]|секци[ия]|ділянки|участки"
    r"|(ізол|изол|колійн|путев)\w* (ділянки|участки|секці[їя]|секци[ия])"
    r"|рейкові кола|рельсовые цепи|(секції|секции|ділянки|участки) маршрут\w*",
    "overlap": r"overlap|(захисн|защитн)\w*( \w+)?|перекриття|перекрытие",
    "fouling": r"fouling( sections?)?|негабарит\w*( \w+)?",
    "approach": r"approach( sections?)?|(\w+ )?(наближення|приближени[яе])|перед?маршрутн\w*( \w+)?"
    r"|предмаршрутн\w*( \w+)?",
    "hostile": r"(hostile|conflicting)( routes)?|conflicts|(ворож|вражд)\w*( маршрут\w*)?",
    "aspect": r"aspects?|показан\w*( (св[іе]т|сигнал)\w*)?|сигнальн\w* показан\w*",
    "request": r"request( buttons?)?|кнопк[аи]"
    r"|(кнопк[аи] )?(задан|завдан|встановл|установ|запит|запрос)\w*",
    "cancel": r"cancel( buttons?)?|(кнопк[аи] )?(скасуван|відмін|отмен)\w*",
    "where": r"throat|direction|горловин[аи]|(напрям|направлени)\w*( (маршрут|рух|движ)\w*)?",
    "note": r"notes?|remarks?|comments?|примітк[аи]|примечани[ея]",
}
_PATTERNS = {column: re.compile(pattern) for column, pattern in _HEADINGS.items()}
_SHUNT = re.compile(r"\b(shunt|маневр)")
_TRAIN = re.compile(
    r"\b(train|main|arrival|reception|departure|поїзн|поезд|прием|прийм|прийом|відправ|отправ"
    r"|основн|пропуск|передач|наскрізн|сквозн)"
)
_VARIANT = re.compile(r"\b(variant|вар[іи]ант)")
_POINT_HEADING = re.compile(r"(?i)(point|стр[іе]лка|стр\.?) ?№? ?")
_FROM_SIGNAL = re.compile(r"(?i)((from|от|від) )?(signal |св[іе]т\w*\.? )?")
_DITTO = re.compile(r'(?i)-? ?(["»«〃]|//|\|\|) ?-?|то же|те (саме|ж)|ditto')
_NONE = re.compile(r"(?i)-|none|нет|немає")


class Block(NamedTuple):
    """What a title, or a word in a row, says of the routes that it heads."""

    kind: RouteKind | None = None
    is_variant: bool = False


def column_of(heading: str) -> str | None:
    """The column that a heading stands for, or None. A heading with `#` first is a remark."""
    if heading.startswith("#"):
        return "number" if heading == "#" else "note"
    words = _words(heading)
    return next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(words)), None)


def block_of(text: str) -> Block | None:
    """None if the text names no kind of route. If it names several, it tells nothing."""
    words = _words(text)
    is_shunt, is_train = _SHUNT.search(words), _TRAIN.search(words)
    is_variant = bool(_VARIANT.search(words))
    if not (is_shunt or is_train or is_variant):
        return None
    if (is_shunt and is_train) or (is_variant and re.search("main|основн", words)):
        return Block()
    return Block("shunt" if is_shunt else "train", is_variant)


def point_in_heading(heading: str) -> str:
    """`5` for "стр. 5"."""
    return _without(_POINT_HEADING, heading)


def signal_in_text(text: str) -> str:
    """`М1` for "от светофора М1"."""
    return _without(_FROM_SIGNAL, text)


def is_ditto(text: str) -> bool:
    """Whether a cell says "the same as above"."""
    return _DITTO.fullmatch(text) is not None


def is_none(text: str) -> bool:
    """Whether a cell says that its list is empty."""
    return _NONE.fullmatch(text) is not None


def _without(prefix: re.Pattern[str], text: str) -> str:
    found = prefix.match(text)
    return text[found.end() :] if found else text


def _words(text: str) -> str:
    """In lower case, without punctuation, and with words that were broken across lines joined."""
    joined = re.sub(r"(?<=\w)- (?=\w)", "", text[:300].casefold().replace("ё", "е"))
    return " ".join(re.findall(r"[\w№]+", joined))
