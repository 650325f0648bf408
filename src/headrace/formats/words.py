"""How names and headings are compared, and the words that mark a row as no data."""

import re
import unicodedata

_SUM = (
    r"(?:sub|grand )?-?totale?s?|totais|totaal|sums?|soma|suma|somme|somma|summe|gesamt\w*|razem|toplam"
    r"|totalt|summa|celkem|spolu|ukupno|osszesen|yhteensa|ogołem|συνολο|разом|всього"
    r"|итог|итого|всего|сумма|小计|小計|合计|总计|合計|總計|합계"
)
_MEAN = (
    r"average|avg|mean|media|medio|promedio|moyenne|mittel(?:wert)?|durchschnitt|srednia"
    r"|gemiddeld\w*|medel\w*|genomsnitt|gennemsnit|gjennomsnitt|keskiarvo|prumer|atlag|ortalama|medie"
    r"|средн\w+|середн\w+|μεσος ορος|日?平均[值値]?|평균"
)
_STATISTICS = {
    name: re.compile(unicodedata.normalize("NFKD", rf"(?<!\w)(?:{words})(?!\w)"))
    for name, words in {
        "sum": _SUM,
        "mean": _MEAN,
        "min": r"min|minimum|minim[oa]|lowest|мин\w*|最小值?",
        "max": r"max|maximum|maxim[oa]|highest|peak|макс\w*|最大值?",
        "median": r"median[ae]?",
        "spread": r"std|stdev|st\.? dev\w*|count",
    }.items()
}
_NOTE = re.compile(
    r"\*|(?:notes?|notas?|n\.?b\.?|obs\.?|observac\w+|remarks?|comments?|sources?|fonte|fuente|quelle|hinweis"
    r"|примечание|источник|uwaga|注|备注|说明|(?:数据)?来源|出典)(?: ?[0-9]+)? ?(?::|- )"
)
# Word processors curl quotes and lengthen dashes, and Turkish has an i with and without its dot.
_TYPED = str.maketrans("’‘`ʼ“”‐‑–—−İ", "''''\"\"-----I")
_ALIKE = str.maketrans("аевкмнорстухαβεικμνορτχıłøđ", "aebkmhopctyxabeikmnoptxilod")
_PREFIXES = {"k": 1e-3, "m": 1.0, "g": 1e3, "к": 1e-3, "м": 1.0, "г": 1e3}
_POWER = re.compile(rf"(?<![^\W_])([{''.join(_PREFIXES)}])(?:wh?|втч?)(?![^\W_])")
_UNIT = re.compile(r"\W*(?:mwh?|mva|mvar|mw/h|m[3³]/?s|hm[3³]|p\.? ?u\.?|h|hh:mm)?[^\w%]*")


def tidy(text: str) -> str:
    """In one Unicode form, with single spaces and without invisible characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", "".join(c for c in text if unicodedata.category(c) != "Cf"))
    return " ".join(text.split())


def name_key(name: str) -> str:
    """Equal for two spellings of one name."""
    return tidy(name).translate(_TYPED).casefold().replace("ı", "i")


def outline(name: str) -> str:
    """Equal for names that are easily mistaken: they differ in accents, punctuation or alphabet only."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain(name_key(name)).translate(_ALIKE)))


def foreign_words(text: str) -> set[str]:
    """The keys of those that go beyond ASCII."""
    lines = () if text.isascii() else {line for line in text.split("\n") if not line.isascii()}
    words = set(re.findall(r"[^\x00-@\[-`{-\x7f\s]+", "\n".join(lines)))
    return {key for word in words if not word.isascii() and (key := name_key(word))}


def only_collide(one: str, other: str) -> bool:
    """Whether two names with one key are different words, as Maße and Masse are."""
    one, other = tidy(one).translate(_TYPED), tidy(other).translate(_TYPED)
    return one.lower().replace("ı", "i") != other.lower().replace("ı", "i") and not (
        one.isupper() or other.isupper()
    )


def plain(text: str) -> str:
    """In lower case and without accents, to compare with Headrace's own words."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))


def column_name(heading: str) -> str:
    """`Energy (MWh)` and ` energy-mwh` are both `energy_mwh`."""
    return "_".join(re.findall(r"[^\s_()\[\]-]+", tidy(heading).lower().replace("m3/s", "m3s")))


def statistic(label: str) -> str | None:
    """What a label such as `Daily total` says that its row is: "sum", "mean", "min", "max" and so on."""
    words = plain(label[:80]).replace("_", " ")
    return next((name for name, pattern in _STATISTICS.items() if pattern.search(words)), None)


def opens_note(text: str) -> bool:
    return bool(_NOTE.match(plain(text[:40])))


def power_unit(text: str) -> float | None:
    """The MW or MWh in the unit that a heading or a cell names."""
    found = _POWER.search(text.lower())
    return _PREFIXES[found[1]] if found else None


def is_unit(text: str) -> bool:
    """Whether the cell is blank, or names a unit that Headrace uses anyway."""
    return len(text) < 20 and bool(_UNIT.fullmatch(text.lower()))
