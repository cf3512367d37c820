"""Currencies as people write them, and the rates at which they become the fleet's."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

# These codes are read in any case. The others are also words, so they count only in capitals.
_PLAIN_CODES = "USD EUR GBP CAD AUD NZD CHF JPY CNY UAH PLN CZK HUF SEK NOK DKK INR ZAR MXN BRL"
_OTHER_CODES = (
    "AED ARS BGN CLP COP EGP GEL GHS HKD IDR ILS ISK KES KRW KZT MAD MDL MYR NGN PEN PHP PKR QAR RON RSD RUB SAR SGD "
    "THB TRY TWD TZS UGX VND XAF XOF"
)
# What a sign or a name may stand for, the likeliest first.
_SIGNS = {
    "$": "USD CAD AUD NZD MXN SGD HKD TWD ARS CLP COP BRL",
    "£": "GBP EGP",
    "¥": "JPY CNY",
    "kr": "SEK NOK DKK ISK",
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("₴", "грн"), "UAH"),
    **dict.fromkeys(("c$", "ca$"), "CAD"),
    **dict.fromkeys(("a$", "au$"), "AUD"),
    **{"us$": "USD", "nz$": "NZD", "r$": "BRL", "zł": "PLN", "kč": "CZK", "rmb": "CNY"},
    **{"₹": "INR", "₽": "RUB", "₩": "KRW", "₺": "TRY", "₪": "ILS", "₦": "NGN", "₱": "PHP", "฿": "THB", "₫": "VND"},
}
CURRENCY = (
    rf"(?:US|CA|AU|NZ|[ACR])?\p{{Sc}}|(?i:euros?|{_PLAIN_CODES.replace(' ', '|')}|rmb|грн\.?|zł|kč|kr\.?)"
    rf"|{_OTHER_CODES.replace(' ', '|')}"
)


def currency_named(text: str) -> str | None:
    """The code of a currency, or its sign where several have that. None if the text is no currency.

    >>> [currency_named(text) for text in ("€", "usd", "$", "kr.", "Local")]
    ['EUR', 'USD', '$', 'kr', None]
    """
    word = text.strip(" .").lower()
    if word in _SIGNS:
        return word if " " in _SIGNS[word] else _SIGNS[word]
    is_code = word.upper() in f"{_PLAIN_CODES} {_OTHER_CODES}".split() or re.fullmatch("[A-Z]{3}", text)
    return word.upper() if is_code else None


@dataclass(frozen=True)
class Rates:
    currency: str | None = None  # the fleet's; None while that is not known, and then only rates convert
    rates: tuple[tuple[str, float], ...] = ()

    def of(self, currency: str) -> float | None:
        """What one of this currency is worth in the fleet's; None if that is unknown."""
        rates = dict(self.rates)
        if currency in rates and currency != self.currency:
            return rates[currency]
        if self.currency and {*_codes(currency)} & {*_codes(self.currency)}:
            return 1.0
        fitting = (rate for code in _codes(currency) for name, rate in self.rates if code in (name, _codes(name)[0]))
        return next(fitting, None if self.currency else 1.0)


NO_RATES = Rates()


def fleet_rates(stated: str, exchange_rates: Mapping[str, float], seen: Counter[str]) -> Rates:
    """Where the settings name no one currency, the fleet's is the commonest in its records that has no rate."""
    rates = tuple(sorted((currency_named(name) or name, rate) for name, rate in exchange_rates.items()))
    own, rated = currency_named(stated), Rates("none", rates)
    unrated = [name for name in sorted(seen, key=lambda name: (-seen[name], name)) if rated.of(name) is None]
    own = own or next(iter(unrated), None)
    # A fleet whose currency is "$" has one kind of dollar.
    return Rates(next((name for name in unrated if own and name in _codes(own)), own), rates)


def _codes(currency: str) -> list[str]:
    return _SIGNS.get(currency, currency).split()
