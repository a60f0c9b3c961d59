"""The words by which tables name their parts, in English, Ukrainian and Russian."""

import re


def any_case(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


NEXT = any_case(
    r"\b(next|new state|target|destination|successor|наступн|нов\w+ (стан|сост)|следующ|след\.|"
    r"последующ|стан переходу|состояние перехода|кінцевий стан|конечное состояние)|"
    r"^(ns|to|to[ _]state|dst|a_?s|куди|куда|до|у стан|в стан|в состояние)$|_next$"
)
PRESENT = any_case(
    r"\b(present|current|source|old|states?\b|стани?\b|состояни|поточн|теперішн|текущ|исходн)|"
    r"^(ps|cs|from|src|a_?m|звідки|откуда|з|із|из)$|_state$"
)
INPUT = any_case(
    r"\b(in\b|inputs?\b|вх[іо]д|condition|guard|event|symbol|when\b|умов|услови|поді[яї])"
)
OUTPUT = any_case(r"\b(out|вих[іо]д|выход)")
CODE = any_case(
    r"\b(codes?\b|coding|encod|binary|двійков|двоичн|assignment|flip.?flop|код(и|ы|ів|ов|а|у)?\b|кодув|кодир|тригер|"
    r"триггер)|^K ?\(\w+\)$"
)
REMARKS = any_case(
    r"(remark|note|comment|description|meaning)s?|примітк[аи]|примечани[ея]|коментар|комментарий"
    r"|опис(ание)?|пояснення|пояснение"
)
NUMBERING = any_case(
    r"(n|no|nr|num|number|index|idx|id|i|row|line|номер|ном|рядок|строка|unnamed: 0|[№#]|"
    r"(№|n) ?[пз]/п)\.?"
)
ARROW = r"(?:[→⇒⟶➔➜►▶↦]|[-=]{0,2}>)"
