"""The names that columns usually have, and how names are compared."""

import re
import unicodedata

from claimfit.loaders.headings import Holds, Usual, words

# What is trimmed from names and cells: white space, the DOS end-of-file mark, and Unicode's invisible characters.
SPACES = " \t\r\n\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff\u2060"

_OCCURRENCE = "accident|loss|event|occurrence|incident|incurred|injury|damage"
_PERIOD = "year|half|quarter|month|period"
_WHEN = f"date|day|{_PERIOD}"
_KEY = "id|number|code"
_MONEY = "amount|cost|loss|paid|incurred|ultimate|indemnity"
_OTHER_DATES = "report close open transaction valuation paid birth start end policy underwriting development previous"
# Words that make a heading something other than a sum of money, and sums that are not what a claim cost.
_NOT_MONEY = (
    "date day time month quarter year id number count code type description flag status cause rate ratio currency"
)
_NOT_COST = "premium deductible limit insured sum policy cover exposure average previous recovery ceded expense"
_OF_A_CLAIM = "claim claims loss amount total gross value current cumulative"

DATE = Usual(
    "Accident Date",
    (
        f"{_OCCURRENCE} date|day",
        f"{_OCCURRENCE} {_PERIOD}, claim year|day, origin",
        "date",
        _PERIOD,
        f"{_OCCURRENCE}|origin {_WHEN} ...",
    ),
    Holds.DATES,
    beside="claim claims time calendar fiscal",
    unless=_OTHER_DATES,
)
AMOUNT = Usual(
    "Amount",
    (
        f"{_MONEY}, claim size",
        "total|claim|size|value|damage",
        f"{_MONEY} ...",
        "claims ..., net|gross claim ...",
    ),
    Holds.NUMBERS,
    beside=_OF_A_CLAIM,
    unless=f"{_NOT_MONEY} {_NOT_COST} reserve initial",
)
ACCIDENT = Usual("Accident", ("accident|event|occurrence|incident",), Holds.KEYS, beside="id number")
CLAIM_TYPE = Usual(
    "Claim Type", ("claim|claims type", "cover, head damage"), Holds.LABELS, beside="type code name description"
)
ACCIDENT_TYPE = Usual(
    "Accident Type",
    ("accident|event|incident|occurrence type", "peril|cause, loss|claim|accident cause"),
    Holds.LABELS,
    beside="type code name description",
)
CURRENCY = Usual(
    "Currency", ("currency ...",), Holds.LABELS, unless="rate amount paid incurred cost reserve value total exchange"
)
DEDUCTIBLE = Usual("Deductible", ("deductible",), Holds.NUMBERS, beside="amount policy")
CLAIM_ID = Usual("Claim Number", (f"claim|claims {_KEY}", "claim"), Holds.KEYS)

# The columns of exposure, index and bands files.
YEAR = Usual(
    "Year",
    ("year", f"date|{_PERIOD}", f"policy|underwriting|program {_PERIOD}"),
    Holds.DATES,
    beside="accident loss occurrence calendar fiscal exposure",
)
POLICY_EXPOSURE = Usual(
    "Exposure",
    ("exposure", "policy|vehicle|risk|earned year, duration", "exposure ..., exp weight, policies|holders"),
    Holds.NUMBERS,
    beside="earned total year policy number count",
    unless="date period log ln type id code age",
)
EXPOSURE = Usual(
    "Exposure",
    (
        *POLICY_EXPOSURE.tiers[:2],
        "policies|premium, policy|vehicle count",
        "payroll|turnover, exposure ...",
        "level|onlevel|levelled|leveled|restated|indexed|trended premium|payroll|turnover",
    ),
    Holds.NUMBERS,
    beside="earned total year number count gross amount",
    unless="date period",
)
# What measures the size of an insured. It may as well be a rating factor, so it is offered and never assumed.
EXPOSURE_BASE = Usual(
    "Payroll",
    (
        "payroll|wages|salaries|turnover|revenue|revenues|sales|receipts, miles|mileage|km|kilometres|kilometers,"
        " employees|headcount|fte|hours|units|beds, vehicle|employee count|number",
    ),
    Holds.NUMBERS,
    beside="total annual gross earned amount number count driven worked vehicle",
)
INDEX = Usual(
    "Index", ("index|cpi|factor|ldf|cdf, to ultimate", "value"), Holds.NUMBERS, beside="inflation price development"
)
LOWER = Usual("From", ("lower|from|min|minimum|low|above",), beside="bound limit amount size")
UPPER = Usual("To", ("upper|to|upto|max|maximum|high|below",), beside="bound limit amount size up")
COUNT = Usual("Count", ("count|claims|number|frequency",), Holds.NUMBERS, beside="claim")

# The columns of a policy file.
INSURED = Usual(
    "Policy",
    ("insured|policy", "id|customer|risk|account", "insured|policy|customer name"),
    Holds.KEYS,
    beside="id number code holder",
    unless=_PERIOD.replace("|", " "),
)
POLICY_PERIOD = Usual(
    "Year",
    ("period, policy|underwriting year", "year", f"date|{_PERIOD}", f"start, start {_WHEN}", "year ..."),
    Holds.DATES,
    beside="policy cover accident loss calendar fiscal exposure",
    unless="birth vehicle built construction model manufacture licence license claim claims previous end",
)
POLICY_COUNT = Usual(
    "Claims",
    (
        "count|claims, claims number",
        "frequency|number, accident|loss count|number",
        "claim, accident|incident",
        "claim|claims count|number|frequency ..., claims ...",
    ),
    Holds.COUNTS,
    beside="claim total",
    unless="amount cost paid incurred size previous history free bonus discount year date id",
)
RATE_CLASS = Usual("Class", ("class",), Holds.LABELS, beside="rate tariff risk code")
PREMIUM = Usual("Premium", ("earned premium", "premium"), Holds.NUMBERS, beside="amount total gross written annual")
RATIO = Usual("Ratio", ("ratio ...",), Holds.NUMBERS)
WEIGHT = Usual("Weight", ("weight",), Holds.NUMBERS)

# A regular expression for the word "total", in the commoner European languages.
TOTAL = (
    r"\b(((grand|sub) ?)?(totals?|totale|totaal)|totalt|totaux|sum|(zwischen)?summe|somme|suma|somm?a|summa|gesamt\w*"
    r"|razem|celkem|toplam)\b"
)


def folded(text: str) -> str:
    """Text with its letter case folded and its stray spaces removed."""
    return " ".join(unicodedata.normalize("NFKC", text).strip(SPACES).casefold().split())


def unspaced(name: str) -> str:
    """A folded name without spaces and underscores."""
    return re.sub(r"[ _]", "", folded(name))


def is_usual(name: str) -> bool:
    """Whether a column of a claims, policy, exposure, index or bands file usually has this name."""
    roles = (DATE, AMOUNT, ACCIDENT, CLAIM_TYPE, ACCIDENT_TYPE, CLAIM_ID, INSURED, EXPOSURE, INDEX, LOWER, UPPER, COUNT)
    return any(role.tier(name) is not None and not role.is_guess(name) for role in roles)


def names_a_year(name: str) -> bool:
    """Whether a heading says that its column holds years."""
    return "year" in words(name)


def names_a_total(text: str) -> bool:
    """Whether a heading or a label calls something a total."""
    spaced = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", text)
    return bool(re.search(TOTAL, folded(spaced)))
