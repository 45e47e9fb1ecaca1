"""Public holidays, from the `country` setting."""

import re
from datetime import date
from functools import cache
from statistics import median

import holidays

from nvpipe.errors import InputError

# A fixed year keeps the advice the same on every day.
_TYPICAL_YEAR = 2025
_MISSING_SHARE = 0.25
_EID = re.compile(r"fit[ae]?r|ramadan feast|ramazan|puasa|korit[eé]", re.IGNORECASE)


def _code_and_region(country: str) -> list[str]:
    return re.split(r"[-_/]", str(country).strip().upper(), maxsplit=1)


def _calendar(country: str, years: range, *, english: bool = False) -> holidays.HolidayBase:
    code, *region = _code_and_region(country)
    try:
        found = holidays.country_holidays(code)
        if region:
            spelt = {
                name.upper(): name for name in (*found.subdivisions_aliases, *found.subdivisions)
            }
            found = holidays.country_holidays(code, subdiv=spelt.get(region[0], region[0]))
    except NotImplementedError as error:
        raise InputError(
            f"No public holidays are known for country {country!r}. Give an ISO code such as DE, "
            "or one with a region such as DE-BW."
        ) from error
    # A fixed language keeps the names, and so the orders, the same on every machine.
    language = "en_US" if english else found.default_language
    return holidays.country_holidays(code, subdiv=found.subdiv, years=years, language=language)


def holiday_names(country: str, years: range) -> dict[date, str]:
    """`country` is an ISO 3166 code, with a region if wanted: DE, or DE-BW."""
    return dict(_calendar(country, years))


def weekend(country: str) -> list[int]:
    """Its weekdays, with Monday as 0."""
    return list(_calendar(country, range(_TYPICAL_YEAR, _TYPICAL_YEAR + 1)).weekend)


@cache
def holiday_dates(country: str, years: range) -> dict[str, list[date]]:
    """By English name. A day off in place of a holiday is not that holiday."""
    calendar, found = _calendar(country, years, english=True), dict[str, list[date]]()
    for day in calendar:
        for name in calendar.get_list(day):
            if "observed" not in name:
                found.setdefault(re.sub(r" \(estimated\)", "", name), []).append(day)
    return found


def lunar_new_years(years: range) -> list[date]:
    return holiday_dates("SG", years).get("Chinese New Year", [])


def ends_of_ramadan(country: str, years: range) -> list[date]:
    """The days of Eid al-Fitr, if that is a public holiday."""
    dates = holiday_dates(country, years)
    return [day for name in dates if _EID.search(name) for day in dates[name]]


def region_advice(country: str) -> str | None:
    """What to say if a shop in a typical region would miss a good share of its holidays."""
    code, *region = _code_and_region(country)
    national = holidays.country_holidays(code, years=_TYPICAL_YEAR)
    if region or not national.subdivisions:
        return None
    regional = [
        set(holidays.country_holidays(code, subdiv=name, years=_TYPICAL_YEAR))
        for name in national.subdivisions
    ]
    missing = median(len(days - set(national)) / max(len(days), 1) for days in regional)
    if missing < _MISSING_SHARE:
        return None
    return (
        f"The country {code} needs a region: many of its public holidays are regional, and "
        f"{code} alone leaves those out. Give one as in {code}-{national.subdivisions[0]}. "
        f"The regions are {', '.join(national.subdivisions)}."
    )
