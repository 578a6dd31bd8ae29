"""Whether a name sounds like good or bad news."""

import re

_BAD = (
    r"death|\bdead|died|\bdies?\b|deceas|\bdth|mortal|fatal|expired|killed|suicid|overdos|stillb|miscarr|preterm"
    r"|relaps|recurr|progress(ion|ed)|metasta|readmi|re ?hosp|hospitali[sz]|\bicu\b|intubat|complicat|adverse"
    r"|\bs?aes?\b"
    r"|side ?effect|toxic|infect|sepsis|pneumonia|stroke|infarct|\ba?mi\b|\bmace\b|heart attack|thromb|embol|bleed"
    r"|ha?emorrhag|fractur|injur|exacerbat|seizure|deliri|vomit|nausea|\bpain\b|worse|deteriorat|disab|\bsick|illness"
    r"|disease|cancer|itis\b|\bharm(ed|s)?\b|fail|\bflunk|drop(ped)? ?out|attrit|expel|suspen[ds]|truan|unemploy"
    r"|\bfired\b"
    r"|laid off|evict|homeless|bankrupt|default(ed|s)?\b|delinq|arrears|charge(d)? ?(off|back)|write ?off|fraud|recidiv"
    r"|arrest|offen[dc]|convict|incarcerat|churn|cancel|unsub|opt(ed)? ?out|uninstall|abandon|bounce|lapsed|complain"
    r"|refund|\bexited\b|\bquit job|crash|defect|\berror|accident|no ?show|missed|\bbad\b|\bpoor\b"
    r"|amputat|re ?(operat|intervent|infect|vascular)|revision|reject|hyp(o|er)(glyc|tens|x|therm|kal|natr)|\baki\b"
    r"|\b(ards|dvt|vte|ssi|uti|tia|ponv)\b|depress|anxi|an[ae]+mi[ac]|isch[ae]+m|necros|ulcer|perforat|ruptur|leak"
    r"|transfus|dialysis|ventilat|shock|arrhythm|fever|diarrh|rash\b|dementia|malaria|stunt|obes|abus|violen|assault"
    r"|overdue|past due|unpaid|foreclos|insolven|penalt|violat|denied|declined|absent(ee)|turnover|resign|terminated"
    r"|muert|fallec|[oó]bito|d[ée]c[eèé]s|d[ée]c[ée]d|verstorben|gestorben"
)
_MAYBE_BAD = r"^cens|event|\blost\b|\bloss\b|\bleft\b|\bfalls?\b|\blate\b"
_GOOD = (
    r"surviv|\balive|\bliving|recover|\bcured?\b|healed|remission|improv|success|respon(se|der|ded)\b|graduat"
    r"|\bpass(ed)?\b"
    r"|\bemployed|hired|retain|renew|conver(ted|sion)|purchas|bought|repaid|\bgood\b|favou?rable|healthy"
)
_WORD_START = r"\b"
_NEGATION = r"\b(no|not|non|never|without|zero)\b(?! ?show)"  # reverses the words after it
_NEGATING_PREFIX = rf"\b(non|un)(?=(?:{_GOOD.replace(_WORD_START, '')}))"
_REVERSES = r"free\b|avert|avoid|prevent|relie[fv]|resol|reduc|\babsen(ce|t)\b"  # reverses words on either side
_TIME_UNTIL = r"\b(time|days|weeks|months|years|age) (to|until|till|at)\b"


def tone_of(text: str) -> int:
    """−1 if these words are bad news, 1 if they are good news, and 0 if they are neither or both."""
    text = re.sub(_NEGATING_PREFIX, "not ", text)
    negation = re.search(_NEGATION, text)
    before = text[: negation.start()] if negation else text
    after = text[negation.end() :] if negation else ""
    tone = _tone_of_words(before) or -_tone_of_words(after)
    is_reversed = re.search(_REVERSES, text) or re.search(_TIME_UNTIL, text)
    return -tone if is_reversed else tone


def _tone_of_words(text: str) -> int:
    return bool(re.search(_GOOD, text)) - bool(re.search(_BAD, text))


def may_be_bad(text: str) -> bool:
    """Whether the text has a word such as "event", which is neutral but usually marks bad news."""
    if says_censored(text):
        return False
    return bool(re.search(_MAYBE_BAD, text)) and not tone_of(text) and not re.search(f"{_NEGATION}|{_REVERSES}", text)


def is_censoring_flag(text: str) -> bool:
    """Whether a column is named for censoring. In one called just cens or censor, 1 often marks the event."""
    return bool(re.search(r"cnsr|\bcens(or|ored|oring)?\d*\b", text)) and not re.search(_NEGATION, text)


def says_censored(text: str) -> bool:
    """Whether the name says plainly that 1 means censored: no event was seen."""
    return is_censoring_flag(text) and bool(re.search("cnsr|censored", text))
