"""The names of months and weekdays, from Babel's tables."""

import functools
import itertools

# Among these, no name stands for two months. Slavic ones do: "lip" is July in Polish and June in Croatian.
LANGUAGES = ("de", "de_AT", "fr", "es", "it", "pt", "nl", "da", "nb", "sv")


def month_number(word: str) -> int:
    """1 to 12 for a month's name in lower case, or else 0.

    An English name may be cut to three letters or more. Another must be whole, or abbreviated as is usual in its
    language, since "jui" could be juin or juillet.
    """
    english = (number for name, number in month_names("en").items() if len(word) >= 3 and name.startswith(word))
    others = (names[word] for names in map(month_names, LANGUAGES) if word in names)
    return next(itertools.chain(english, others), 0)


@functools.cache
def month_names(language: str) -> dict[str, int]:
    from babel import Locale

    return {
        name.lower().rstrip("."): number
        for widths in Locale.parse(language).months.values()
        for width in ("wide", "abbreviated")
        for number, name in widths[width].items()
    }


@functools.cache
def weekday_names() -> list[str]:
    """In English and in lower case, from Monday."""
    from babel.dates import get_day_names

    return [get_day_names("wide", locale="en")[day].lower() for day in range(7)]
