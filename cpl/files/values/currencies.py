"""Recognise currency signs and codes beside amounts."""

import re

import pandas as pd

# Few codes are known, as most are also ordinary labels: CAD is a diagnosis, and INR a blood test.
_CURRENCY_CODES = "usd|eur|gbp|chf|jpy|cny|sek|nok|dkk|pln|czk"
CURRENCY = rf"(?:\b(?:us|r|a|au|c|ca|nz|hk|mx))?\$|[€£¥₹₩₽₺₪₦₱₫฿]|\b(?:{_CURRENCY_CODES})\b|\b(?-i:kr)\b\.?|zł|kč"
_CODES_OF_SIGN = {
    "$": {"USD"},
    "US$": {"USD"},
    "€": {"EUR"},
    "£": {"GBP"},
    "¥": {"JPY", "CNY"},
    "KR": {"SEK", "NOK", "DKK"},
    "ZŁ": {"PLN"},
    "KČ": {"CZK"},
}
_WITH_A_DECIMAL_COMMA = {"€", "EUR", "KR", "SEK", "NOK", "DKK", "ZŁ", "PLN", "KČ", "CZK", "R$", "₽", "₺", "₫"}


def currencies_in(text: pd.Series) -> list[str]:
    """The currency signs and codes among these values, each once."""
    with_more_than_digits = text[text.str.contains("[^0-9.,-]", na=False)]
    without_digits = with_more_than_digits.str.replace("[0-9]+", " ", regex=True).unique()
    signs = re.findall(f"(?i){CURRENCY}", " ".join(without_digits))
    return list(dict.fromkeys(sign.upper().rstrip(".") for sign in signs))


def may_be_one_currency(signs: list[str]) -> bool:
    """Whether all these signs and codes can mean one currency, as € and EUR do."""
    meanings = [_CODES_OF_SIGN.get(sign, {sign}) for sign in signs]
    return not signs or bool(set.intersection(*meanings))


def usual_decimal_mark(sign: str) -> str:
    return "," if sign in _WITH_A_DECIMAL_COMMA else "."
