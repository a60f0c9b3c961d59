"""How notes speak of the initial state and of bits.

Nothing depends on these lists being complete. A wording that is missing here stops the read; it
is never passed over.
"""

from synth.tables.words import any_case

_INITIAL = r"initial|\b(поч|нач)\.|початков|начальн|исходн|вихідн\w+ стан|стартов"
_SWITCHING_ON = (
    r"(after|when|once) (the )?(power|supply)|"
    r"power(s|ed|ing)?[- ]?(up|on)|(after|at|on|upon|when) (\w+ )?(switch|turn)\w*[- ]on|"
    r"(після|при|после|по|під час) (\w+ )?([ув]вімкн|вмикан|включен|подач|поданн)"
)
# Surely about the initial state, even where no state is named.
INITIAL_STATE = any_case(
    rf"({_INITIAL})\w* (state|стан|состоян)|\b(start(ing)?|reset|power[- ]?(up|on)) state|"
    r"вихідний стан|^(initial|init|start|reset|початковий|начальное) ?[:=]|"
    r"\b(starts?|begins?|почина\w+|начина\w+) (in|at|from|з|зі|із|с|со|из) "
)
# Perhaps about the initial state, where a state is named.
BEGINNING = any_case(
    rf"{_INITIAL}|{_SWITCHING_ON}|\b(init\b|start|restart|reset|begin|boot|wake|default|home\b|"
    r"entry|origin|at first|first state|t ?= ?0|time (0|zero)|почат|спочат|почин|старт|скид|"
    r"запуск|замовчув|начал|сначал|вначал|начин|сброс|умолчани|перший стан|первое состояние)"
)
# What a remark in a state's own row says of the initial state. `The motor starts` is none.
BEGINS_HERE = any_case(
    rf"{_INITIAL}|{_SWITCHING_ON}|\b(start|begin)\w* (here|state)|(after|on|at|upon) (a )?"
    r"(reset|start)|(reset|default|home|entry) state|після скид|после сброс|спочатку|сначала"
)
# A note is obeyed only if it has no words but these, those of BEGINNING and one state.
PLAIN_WORD = any_case(
    r"the|a|an|is|are|be|it|its|we|this|here|state|of|in|into|at|on|up|upon|after|from|with|to|as|"
    r"by|note|nb|always|will|shall|must|goes|go|enters?|returns?|leads?|puts?|machine|automaton|"
    r"fsm|circuit|device|system|point|first|power\w*|switch\w*|turn\w*|when|work|operation|"
    r"стан[уі]?|станом|состояни(е|я|и|ем)|автомат\w*|схем\w+|пристр\w+|устройств\w+|систем\w+|"
    r"є|це|это|есть|является|у|в|з|зі|із|с|со|из|на|до|за|по|при|після|после|робот\w+|работ\w+|"
    r"перебуває|знаходиться|находится|переходить?|встановлюється|устанавливается|живлення|"
    r"питания|[ув]вімкн\w+|вмикан\w+|включен\w+|подач\w|вихідн\w+|примітка|примечание|перший|"
    r"первое|поч|нач|applied|[-:=,.()«»\"'“”→⇒>#!]"
)
NEGATION = any_case(
    r"\b(not|never|no|nor|except|but|unless|instead|other|next|follow\w*|не|ні|нет|крім|кроме)\b|"
    r"n['’]t|≠|!="
)
FIRST_ROW = any_case(r"\b(first|top|перш|перв|верхн)")
POSITION = any_case(
    r"\b(bits?\b|digit|significant|[lm]sb|(left|right)-?most|order|swap|revers|розряд|разряд|"
    r"біт|бит|старш|молодш|младш|поряд|цифр|навпаки|наоборот|місцями|местами)|"
    r"\b(left|right|first|second|last|(лів|лев|прав|перш|перв|друг|втор)\w{1,3}|[зс]ліва|слева|"
    r"справа|ліворуч|праворуч)\W*$|\b(before|after|precedes|перед)\W+[xху]\d"
)
ROW = any_case(r"\b(row|column|ряд(ок|к)|строк|стовп|столб)")
SIGNIFICANCE = any_case(
    r"\blsb\b|least significant|(молодш|младш)\w+ (розряд|разряд|біт|бит)|"
    r"\b[^\W\d]+\d\b.*\b(msb|most significant|(left|right|high|low)\w* bit|старш)"
)
LEFTMOST = any_case(r"\b(left|most significant|msb|high|first|старш|лів|лев|зліва|слева|перш|перв)")
REVERSED = any_case(r"\b(revers|swap|right to left|зворотн|обратн|справа нал|навпаки|наоборот)")
INVERTED = any_case(
    r"\b(inver[ts]|negat|complement|active.?low|інвер[ст]|инвер[ст]|активн\w+ (0|н[иу]))"
)
PORTS = any_case(r"\b(inputs?|outputs?|bits?|вх[іо]д\w*|вих[іо]д\w*|выход\w*|біт\w*|бит\w*)\b")
RULE = any_case(
    r"=|(?<![\w.])[01](?![\w.])|\b(when|if|only|always|коли|якщо|когда|если|лише|только)\b"
)
# Words that only head or list things.
HEADING_WORD = any_case(
    r"tables?|of|the|and|states?|next|present|inputs?|outputs?|signals?|functions?|transitions?|"
    r"set|alphabet|are|is|t|таблиц\w+|стан\w*|состоян\w+|вх[іо]д\w*|вих[іо]д\w*|выход\w*|"
    r"сигнал\w*|функці\w+|функци\w+|переход\w+|множин\w+|множеств\w+|алфавіт|алфавит|і|й|та|и|"
    r"\W|[δλf]"
)
# Words that are also short names of states and ports.
SMALL_WORD = any_case(
    "a|i|on|off|in|out|at|to|no|up|of|is|or|and|not|by|state|next|input|output|"
    "[авузійоския]|на|до|по|не|стан"
)
BEFORE_STATE = any_case(
    r"states?|стан\w*|состоян\w+|in|at|from|to|with|is|be|[увзс]|зі|із|со|из|[-:=→]"
)
# What comes before a number that is no state, as in `Variant: 2`.
COUNTED = any_case(
    r"(\b(table|variant|version|fig|page|task|lab|group|no|date|табл|варіант|вариант|верс|рис|стор|"
    r"завданн|задани|лаб|груп|дата)\w*|№)\W*$"
)
