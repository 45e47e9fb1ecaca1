"""Sets of weekdays, as shops write them."""

import re
import unicodedata

NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
EVERY_DAY = " ".join(NAMES)
# Where two letters fit several languages, the first here wins.
_LANGUAGES = (
    "mondays tuesdays wednesdays thursdays fridays saturdays sundays",
    "montags dienstags mittwochs donnerstags freitags samstags sonntags",
    "lundis mardis mercredis jeudis vendredis samedis dimanches",
    "lunes martes miercoles jueves viernes sabados domingos",
)
_PHRASES = {
    **dict.fromkeys(("daily", "every day", "all", "taglich", "quotidien", "diario"), "mon-sun"),
    "weekdays": "mon-fri",
    "weekends": "sat-sun",
}


def _number(word: str) -> int | None:
    for language in _LANGUAGES * (len(word) > 1):
        for number, name in enumerate(language.split()):
            if name.startswith(word):
                return number
    return None


def read_weekdays(text: str) -> str | None:
    """ "Mo, Mi-Fr" gives "Mon Wed Thu Fri". None if any of it is no weekday."""
    plain = unicodedata.normalize("NFKD", text.replace("\u2013", "-")).encode("ascii", "ignore")
    words = plain.decode().lower().strip()
    words = re.sub(r" (to|bis) ", "-", _PHRASES.get(words, words).replace(".", ""))
    days: set[int] = set()
    for part in re.split(r"[\s,;/|&+]+", re.sub(r"\s*-\s*", "-", words)):
        if part not in ("", "and", "und", "et", "y"):
            ends = [_number(word) for word in part.split("-")]
            if None in ends:
                return None
            known = [end for end in ends if end is not None]
            if len(known) == 2:
                known = [(known[0] + n) % 7 for n in range((known[1] - known[0]) % 7 + 1)]
            days.update(known)
    return " ".join(NAMES[day] for day in sorted(days)) or None
