"""What the headings of portals' files mean."""

import re
from typing import Any

from ssjblocks.files.choice import plain_heading

_YEAR = r"year|yr|jahr|ann[eé]e|an[no]?o|año|jaar"

QUARTER = re.compile(r"quarter|qtr|quartal|trim(estre)?|kwartaal")
MONTH = re.compile(r"month|mon|mth|monat|mois|m[eê]s|mese|maand")
DAY = re.compile(r"day|tag|jour|d[ií]a")
TIME = re.compile(
    rf"(({_YEAR}|{QUARTER.pattern}|{MONTH.pattern}|(obs(ervation)?|sas|ref)? ?dates?|datum|fecha"
    r"|zeit(raum)?|(reference )?p[eé]r[ií]od[eo]?s?|data|time|obs|yyyy ?(q+|mm)( ?dd)?) ?){1,3}"
    r"(code|\d+)?"
)
#: Dates that are about a figure, and are not its period.
STAMP = re.compile(r".*(updat|releas|vintage|real ?time|extract|publi|revis|download|creat).*")
SDMX_VALUE = re.compile(r"obs ?value|observation value")
VALUE = re.compile(rf"{SDMX_VALUE.pattern}|values?|valeur|valor|wert|waarde")
FREQUENCY = re.compile(r"(time )?freq(uency)?( of observation| code)?")
FLAG = re.compile(r"(obs(ervation)? )?(flags?|status)( .*)?")
NOTE = re.compile(r"(.* )?((foot)?notes?|comments?|remarks?|flags?|sources?)( .*)?|status")
#: What SDMX and the OECD say about each figure.
ATTRIBUTE = re.compile(
    r"obs(ervation)? .*|conf(identiality)? ?status.*|decimals|unit mult.*|power ?code.*"
    r"|base per(iod)?|reference period.*|ref year price|price reference year|last update|action"
    r"|time (format|per collect)|embargo.*|pre break.*|comment obs"
)
PLACE = re.compile(r"geo|(ref(erence)? )?area|location|(country|region)( name| code)?|iso ?[23]?c?")
#: In the order in which they would best name a lone series.
SUBJECTS = [
    re.compile(words)
    for words in (
        r"(series )?key|(indicator|series) (code|id)",
        r"na item|indic.*|series( name)?|variable|transaction|coicop",
        r"subject|measure|item",
    )
]
IDENTIFIER = re.compile(r"(.* )?(id|code)")
#: The key for a line of text that stands above some series.
SECTION = "section"
UNIT = re.compile(r"(.* )?(units?|currency|scale)( .*)?")
#: The labels of rows above a table that do, and that do not, hold the names of its series.
NAMES_ROW = re.compile(r"cdid|series( id| key| code)?|mnemonic|codes?|names?|variables?")
OTHER_ROW = re.compile(
    r"(pre|period )?units?( .*)?|einheit|unit[eé]s?|unidade?s?|collection|frequency|source.*"
    r"|(important )?notes?|scale|currency|decimals|(last|next) .*|release.*|seasonal.*"
)

_UNIT_WORD = re.compile(
    r"per|cent|percent(age)?|pct|pc|pp|ppts?|bps?|points?|basis|index|indice|ratio|rate|level|log"
    r"|[mb]n|[mb]il+(ion|iard)?(s|en|es)?|mio|mrd|mln|bln|tn|trillions?|thousands?|ths|thous|k|m|s"
    r"|eur(os?)?|usd|gbp|jpy|chf|dollars?|pounds?|yen|us|lcu|national|currency|units?|persons?"
    r"|people|hours|number|of|in|at|on|a|p|pa|annum|annual(i[sz]ed)?|year|quarter|month|change"
    r"|growth|yoy|qoq|mom|sa|nsa|saar|swda|seasonally|adjusted|not|chain(ed)?|linked|volumes?"
    r"|current|constant|prices|gdp|prozent|obs|status"
)
_SURE_UNIT = re.compile(
    r"[%€$£¥=]|^[(\[].*[)\]]$|\b(per ?cent|pct|pp|index|[mb]n|[mb]illion|mio|mrd|thousand|eur|usd"
    r"|dollar|person|ratio|hours|units?|prozent|points)"
)
_SEPARATORS = re.compile(r"[\W_]+")


def says(words: re.Pattern[str], heading: Any) -> bool:
    """Whether a heading is one of these, whatever its case and punctuation."""
    return words.fullmatch(_SEPARATORS.sub(" ", plain_heading(heading)[:60]).strip()) is not None


def is_subject(heading: Any) -> bool:
    return any(says(words, heading) for words in SUBJECTS)


def are_units(texts: list[str]) -> bool:
    """Whether these read as "bn EUR" and "2015=100" do, and not as names."""
    lowered = [text.casefold() for text in texts]
    like = [x for x in lowered if all(map(_UNIT_WORD.fullmatch, re.findall(r"[^\W\d_]+", x)))]
    return 2 * len(like) > len(texts) and any(map(_SURE_UNIT.search, like))
