"""Public holidays, from the `country` setting."""

import re
from datetime import date

import holidays

from nvpipe.errors import InputError


def holiday_names(country: str, years: range) -> dict[date, str]:
    """`country` is an ISO 3166 code, with a region if wanted: DE, or DE-BW."""
    code, *region = re.split(r"[-_/]", str(country).strip().upper(), maxsplit=1)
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
    calendar = holidays.country_holidays(
        code, subdiv=found.subdiv, years=years, language=found.default_language
    )
    return dict(calendar)
