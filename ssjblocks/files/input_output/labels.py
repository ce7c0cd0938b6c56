"""What the labels of an input-output table mean: the words and codes of statistical offices."""

import re

from ssjblocks.files.grid import key

IGNORE = "ignore"
#: What each kind of line counts as. The other kinds are totals, dropped costs and memo items.
ROLES = {
    **dict.fromkeys(["compensation", "labour"], "labour"),
    **dict.fromkeys(["gross income", "gross surplus", "net income", "mixed income"], "capital"),
    **dict.fromkeys(["net taxes", "net subsidies", "taxes", "subsidies"], "taxes"),
    **dict.fromkeys(["net product taxes", "product taxes", "product subsidies"], "taxes"),
    **dict.fromkeys(["final consumption", "all consumption", "consumption"], "consumption"),
    **dict.fromkeys(["abroad", "all stocks", "stocks"], "consumption"),
    **dict.fromkeys(["all government", "public consumption", "government"], "government"),
    **dict.fromkeys(["capital formation", "all investment", "investment"], "investment"),
    **dict.fromkeys(
        ["all exports", "exports", "union exports", "euro exports", "visitors"], "exports"
    ),
    **dict.fromkeys(["all imports", "imports"], "imports"),
    "capital": "capital",
}
#: Subtotals, each before any that it holds, and the kinds of line that they include.
INCLUDES = {
    "compensation": ("labour",),
    "gross income": ("gross surplus", "net income", "mixed income", "capital"),
    "gross surplus": ("capital",),
    "net income": ("mixed income",),
    "net taxes": ("taxes", "subsidies"),
    "net subsidies": ("taxes", "subsidies"),
    "net product taxes": ("product taxes", "product subsidies"),
    "all stocks": ("stocks",),
    "all government": ("public consumption", "government"),
    "all consumption": ("consumption",),
    "all investment": ("investment",),
    "final consumption": ("all consumption", "consumption", "public consumption"),
    "capital formation": ("all investment", "investment", "all stocks", "stocks"),
    "all exports": ("exports", "union exports", "euro exports"),
    "union exports": ("euro exports",),
    "all imports": ("imports",),
}

_ROW_CODES = {
    "compensation": "d1 labr",
    "labour": "d11 d12",
    "gross income": "b2a3g b2g_b3g gops",
    "gross surplus": "b2g",
    "net income": "b2a3n b2n_b3n nops",
    "mixed income": "b3g b3n",
    "capital": "p51c k1 cfc cfcr b2n",
    "net taxes": "d29x39 d29_m_d39 otxs",
    "taxes": "d29",
    "subsidies": "d39",
    "net product taxes": "d21x31 d21_m_d31 txs_imp_fnl txs_int_fnl tls taxsub txsp",
    "dropped": "imp p7 op_res op_nres op_nre cif_fob int_ttm intttm exp_adj purr purnr",
    "total": "cpa_total",
    "intermediate": "p2 p2_adj p2pp ttl_int_fnl tot_ca ii_fob",
    "value added": "b1g va valu gva",
    "output": "p1 out go",
    IGNORE: "b1n ts_bp p7_b0 p7_d0 p7_u2 p7_u3 p51g emp",
}
_COLUMN_CODES = {
    "final consumption": "p3",
    "consumption": "hfce npish p3_s14 p3_s15 cons_h cons_np",
    "abroad": "cons_abr dpabr p33",
    "public consumption": "ggfc p3_s13 cons_g",
    "capital formation": "p5",
    "investment": "gfcf p51g p51",
    "all stocks": "p5m p52_p53",
    "stocks": "invnt inven p52 p53",
    "all exports": "p6",
    "exports": "expo exp",
    "union exports": "p6_b0 p6_d0 p6_s21 p6_s22",
    "euro exports": "p6_u2 p6_u3 p6_s2111 p6_s2112",
    "visitors": "cons_nonres",
    "imports": "impo imp p7",
    "total": "cpa_total tot tfu tu tfinu out go",
}
_MEMO = r"\bof which\b|^memo"
_PRODUCTS = r".*\bon (intermediate |final |and )*products"
# The first pattern that a label matches says what it is.
_ROW_WORDS = {
    IGNORE: rf"{_MEMO}|capital formation|^(total )?supply|value added,? net|^net value added"
    r"|^(?!.*(income|tax|return|compensation|wage)).*\b(stocks?|employment|persons|hours|jobs|number)\b",
    "total": r"^(totals?|sum)$",
    "intermediate": r"^(total )?intermediate",
    "value added": r"^(total |gross )*value[ -]added",
    "output": r"^(total |gross |industry )*(output|inputs?$|costs?$)",
    "dropped": r"^(scrap|noncomparable|import(s|ed)|use of imported|cif.?/?.?fob)"
    r"|purchases.*residents|transport margins",
    "net product taxes": rf"(?={_PRODUCTS})(tax.*subsid|net tax)",
    "product taxes": rf"(?={_PRODUCTS}).*tax",
    "product subsidies": rf"(?={_PRODUCTS}).*subsid",
    "net subsidies": r"subsid.*(less|minus|net of).*tax",
    "net taxes": r"tax.*subsid|\bnet tax|^total tax",
    "taxes": r"tax",
    "subsidies": r"subsid",
    "compensation": r"^(total )?(employee )?compensation( of employees)?$|^total labou?r",
    "labour": r"^(?!.*capital).*compensation|wage|salar|labou?r|social contributions",
    "gross income": r"(?=.*gross)(?=.*surplus).*mixed",
    "gross surplus": r"(?=.*gross).*surplus",
    "net income": r"surplus.*mixed",
    "mixed income": r"mixed income|self-employ|proprietor",
    "capital": r"surplus|capital|profit|depreciation",
}
_COLUMN_WORDS = {
    IGNORE: _MEMO,
    "final consumption": r"^(total )?final consumption( expenditures?)?$",
    "capital formation": r"^(total )?gross capital formation$",
    "all exports": r"^total exports|^exports( fob| of goods and services)?$",
    "all imports": r"^total imports",
    "all government": r"^total government",
    "all investment": r"^total (gross )?(fixed )?(investment|capital formation)",
    "all consumption": r"^total (household |private |personal )?consumption",
    "total": r"^(total|sum$|(gross )?output$|final (uses?|demand)$|intermediate (uses?|demand)$)",
    "visitors": r"non-?resident(?!ial)",
    "abroad": r"purchases abroad",
    "exports": r"^(net )?exports?\b",
    "imports": r"^(less:? )?imports?\b",
    "public consumption": r"(?=.*consumption).*(government|collective)",
    "government": r"government|^federal|^state and local|^public|^g$",
    "all stocks": r"inventor.*valuables",
    "stocks": r"inventor|valuables",
    "investment": r"investment|capital formation|^i$",
    "consumption": r"consumption|household|non-?profit|^c$",
}
_NEVER_AN_INDUSTRY = r"^(total\b|totals$|sum$|imports$|exports$|out(put)?$|go$|p51g$)|"
_NEVER_AN_INDUSTRY += f"capital formation|{_MEMO}"
_BRACKETED = re.compile(r" ?\[([^]]+)\]$")
_ORIGIN = re.compile(r"^(cpa|ttl|dom|imp)_(?=.)")


def kind_by_code(label: str, is_row: bool) -> str | None:
    code = _code(label).replace(".", "")
    codes = _ROW_CODES if is_row else _COLUMN_CODES
    return next((kind for kind, known in codes.items() if code in known.split()), None)


def kind_by_words(label: str, is_row: bool) -> str | None:
    name = _BRACKETED.sub("", key(label))
    for kind, words in (_ROW_WORDS if is_row else _COLUMN_WORDS).items():
        if re.search(words, name):
            return kind
    return IGNORE if name.startswith("total") else None


def can_be_an_industry(label: str) -> bool:
    return bool(label) and not re.search(_NEVER_AN_INDUSTRY, _ORIGIN.sub("", key(label)))


def origin(label: str) -> str:
    """For a product's row: "dom" if it is made at home, "imp" if abroad, and else "" or "ttl"."""
    return found[1] if (found := _ORIGIN.match(key(label))) and found[1] != "cpa" else ""


def industry_key(label: object) -> str:
    """One spelling for a product and its industry, as `TTL_01T02` and `D01T02: Farming` are."""
    name, code = (_ORIGIN.sub("", text) for text in (key(label), _code(label)))
    if not re.fullmatch(r"[a-z]?(\d+[a-z]?)?([-_t][a-z]?\d*)*", code):
        return name
    code = re.sub(r"(?<=\d)[-_t][a-z]?(?=\d)", "-", code)
    return re.sub(r"^d?0*(?=\d)", "", code)


def _code(label: object) -> str:
    """The code in `code: name` or `name [code]`, or else the whole label."""
    name = key(label)
    return found[1] if (found := _BRACKETED.search(name)) else name.partition(":")[0]
