"""The words by which a loss run's headings are known. A heading only suggests a role: the cells must bear it out."""

import re

from claimfit.loaders import headings
from claimfit.loaders.names import folded

# Each line has a word, and then those that mean the same in a loss run. Abbreviations are resolved before this.
_SYNONYMS = """
    claim claims loss file case dossier
    number id code
    claimant employee injured suffix feature subclaim sub party
    date day time
    period month quarter year end ending
    report advised fnol declared registered lodged lodgement intimation intimated entered
    close clsd cls abschluss
    transaction posted booked acctg entry check cheque activity processed ledger
    valuation evaluated snapshot extract cutoff cut stichtag arrete
    status stat sts etat estado
    outstanding reserve reserved reserves osl oslr outst resv estimate provision pendiente psap ocr rbns
    paid payments zahlungen bezahlt
    amount cost value
    total ttl
    balance bal cumulative cumul td itd ltd running
    change changes chg movement movements mvmt mvt delta incremental increment adjustment
    part indemnity medical med expense legal defence defense other rehab
    type description
"""
_MEANING = {word: line.split()[0] for line in _SYNONYMS.splitlines() for word in line.split()}
_IDLE = {"is", "current", "off", "to", "carrier", "insurer", "tpa"}
# What is in brackets is mostly a unit, but these say what a column holds.
_BRACKETED = {"balance", "change", "part", "net"}
# The general vocabulary has one word for "paid" and "payment", but only the second must be a movement.
_PHRASES = {
    "payment": r"(payment|pmt|pymt|paiement)(?!s)|zahlung(?!en)",
    "change": r"(in|this)[ _]?(the )?(period|month|quarter|year)",
    "balance": r"to[ _-]?date",
}
# Words that turn a date into another one, such as the last payment's or the policy's.
_OTHER_DATE = {"policy", "birth", "hire", "reopen", "reopened", "re", "previous", "next"}
_NOT_A_DATE = {"lag", "delay", "amount", "count", "by", "incurred", "total", "balance", "flag"}
_MONEY_KINDS = ("ultimate", "incurred", "outstanding", "recovery", "paid")
# What a heading of money usually holds besides its kind.
_MONEY_WORDS = {"claim", "amount", "total", "balance", "change", "part", "gross", "net", "transaction", "payment"}
# Words that make it something other than what the claim stands at, as in "Paid Count" or "Initial Reserve".
_NOT_MONEY = {"date", "period", "number", "count", "flag", "status", "type", "rate", "ratio", "open", "close", "factor"}
_NOT_MONEY |= {"previous", "initial", "original", "first", "opening", "start", "average", "ibnr", "policy", "days"}
_NOT_MONEY |= {"premium", "deductible", "limit", "limited", "capped", "ceded", "retained", "lag", "by", "before"}
_NOT_MONEY |= {"loan", "debt", "principal", "mortgage", "price"}
_STATUS_WORDS = {"claim", "status", "open", "close", "number", "type", "flag", "or", "o", "c"}
_NOT_THE_CLAIM = {"type", "status", "claimant", "policy", "cause", "date", "previous", "count"}
_NOT_THE_CLAIM |= {"handler", "adjuster", "examiner", "manager", "office"}
# The rank of a heading such as "ID", which may as well number the policies or the payments.
ANY_NUMBER = 3


def words(heading: str) -> set[str]:
    """A heading's words, each in its standard spelling.

    >>> sorted(words("DateRptd")), sorted(words("O/S to date (EUR)")), sorted(words("CLAIMNO"))
    (['date', 'report'], ['balance', 'outstanding'], ['claim', 'number'])
    """
    found = {_MEANING.get(word, word) for word in headings.words(heading)} - _IDLE
    found |= {_MEANING.get(word, word) for word in headings.words(heading, bracketed=True)} & _BRACKETED
    if found & set(_MONEY_KINDS):
        said = {word for word, pattern in _PHRASES.items() if re.search(pattern, folded(heading))}
        if said & {"change", "balance"}:
            found -= {"date", "period", "this", "inception", "start", "life"}
        found |= said
    return found


def date_role(heading: str) -> str | None:
    """Which of a loss run's dates a heading suggests."""
    found = words(heading)
    if found & (_OTHER_DATE | _NOT_A_DATE) or "days" in folded(heading):
        return None
    if "valuation" in found:
        return "valuation_date"
    if "close" in found:
        return "close_date"
    if found & {"report", "open"}:
        return "valuation_date" if "period" in found and "reporting" in folded(heading) else "report_date"
    if found & {"transaction", "paid", "change"} and found & {"date", "period"}:
        return "transaction_date"
    return None


def money_kind(heading: str) -> str | None:
    """Whether a heading says "ultimate", "incurred", "outstanding", "recovery" or "paid"."""
    found = words(heading)
    if "report" in found and found & {"amount", "claim", "total"}:
        found = found - {"report"} | {"incurred"}  # As in "Reported Loss".
    if "outstanding" in found and "opening" not in folded(heading):
        found -= {"open", "close"}  # As in "Closing Reserve".
    # Beside a word that is not understood, an abbreviation may mean something else, as in "Cost inc VAT".
    spelt_out = re.search("incurred|paid|reserve|outstanding|ultimate", folded(heading))
    if found & _NOT_MONEY or (unknown_words(found) and not spelt_out):
        return None
    if found >= {"paid", "outstanding"}:
        return "incurred"
    return next((kind for kind in _MONEY_KINDS if kind in found), None)


def may_be_money(heading: str) -> bool:
    """Whether nothing in a heading says that it holds something else, as "Expense Code" does."""
    return not words(heading) & _NOT_MONEY


def is_expense(heading: str) -> bool:
    """Whether a column holds only the cost of handling a claim, and none of the loss."""
    found = set(headings.words(heading))
    return bool(found & {"expense", "legal", "defence", "defense"}) and not found & {"loss", "indemnity", "total"}


def unknown_words(found: set[str]) -> set[str]:
    """The words that a heading of money does not usually have."""
    return found - _MONEY_WORDS - set(_MONEY_KINDS)


def names_a_status(heading: str) -> bool:
    """Whether a heading may be that of the claim's status, and not of the policy's or the claimant's."""
    found = words(heading)
    return bool(found & {"status", "open", "close"} or found == {"o", "c"}) and found <= _STATUS_WORDS


def claim_id_rank(heading: str) -> int | None:
    """0 for a heading such as "Claim No", and more for one that is less surely a claim's number."""
    found = words(heading)
    in_order = headings.words(heading)
    if "claims" in in_order[1:] and in_order[0] == "number":  # As in "Number of Claims".
        return None
    if found == {"claim", "number"}:
        return 2 if "code" in folded(heading) else 0
    if found > {"claim", "number"} and not found & _NOT_THE_CLAIM:
        return None if "code" in folded(heading) else 1
    if "code" in folded(heading):
        return None
    return 2 if found == {"claim"} else ANY_NUMBER if found == {"number"} else None
