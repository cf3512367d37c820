"""Writing numbers for people. Unknown is a dash, and rounding never turns "nearly" into "always" or "never"."""

import math
import unicodedata
from collections.abc import Callable
from datetime import date
from decimal import Decimal

UNKNOWN = "–"


def share(value: float | None) -> str:
    """A coefficient such as Kg: three decimals, or as many as show two digits of its distance from 1."""
    if value is None:
        return UNKNOWN
    if not 0 < value < 1:
        return f"{value:.3f}"
    decimals = min(max(math.ceil(-math.log10(1 - value) - 1e-9) + 1, 3), 9)
    return f"{min(value, 1 - 1e-9):.{decimals}f}"


def share_in_percent(value: float | None) -> str:
    """The same digits as `share`, in per cent."""
    return UNKNOWN if value is None else f"{Decimal(share(value)).scaleb(2):f}%"


def percent(value: float | None) -> str:
    """A chance or a share of a whole, from 0 to 1, in per cent."""
    if value is None:
        return UNKNOWN
    if value in (0, 1):
        return f"{value:.0%}"
    if value > 0.999:
        return ">99.9%"
    return "<0.1%" if value < 0.001 else f"{value:.1%}"


def count(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:,.0f}"


def amount(value: float | None) -> str:
    """Hours, days or the like: whole from 100, and about three significant digits below."""
    if value is None:
        return UNKNOWN
    if value == 0 or abs(value) >= 99.95:
        return count(value)
    return f"{value:.1f}" if abs(value) >= 1 else f"{value:#.2g}"


def compact(value: float) -> str:
    """A large sum in a headline: 12.3 million."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if value >= size:
            return f"{value / size:,.1f} {word}"
    return count(value)


def money(value: float | None, currency: str = "", written: Callable[[float], str] = compact) -> str:
    """A sum in a sentence, with the `currency` setting: a sign stands before it, and a code or a word after it."""
    if value is None:
        return UNKNOWN
    if currency and unicodedata.category(currency[-1]) == "Sc":
        return currency + written(value)
    return f"{written(value)} {currency}".rstrip()


def about(value: float) -> float:
    """An estimate, to the three digits that it may deserve."""
    return float(f"{value:.3g}")


def money_title(title: str, currency: str) -> str:
    """The title of a column or an axis of sums: Spend (EUR)."""
    return f"{title} ({currency})" if currency else title


def year(value: int | None) -> str:
    return UNKNOWN if value is None else str(value)


def month_of(fractional_year: float | None) -> str:
    """The month in which a time such as 2027.2 lies: Mar 2027."""
    if fractional_year is None:
        return UNKNOWN
    whole, month = divmod(math.floor(fractional_year * 12 + 1e-6), 12)
    return f"{date(2000, month + 1, 1):%b} {whole}"


def points(change: float | None) -> str:
    """The change of a share, in signed percentage points."""
    if change is None:
        return UNKNOWN
    return "0.00" if abs(change) < 5e-5 else f"{100 * change:+.2f}".replace("-", "−")


def day(value: date | None) -> str:
    return UNKNOWN if value is None else f"{value.day} {value:%b %Y}"
