"""A review as lines for a terminal."""

from nvpipe.report.review import words
from nvpipe.report.review.figures import Findings
from nvpipe.report.text import table, wrapped


def review_lines(findings: Findings) -> list[str]:
    header = ["", "this period", "the one before"]
    lines = [
        words.title(findings),
        "",
        *table(header, words.figures(findings), [False, True, True]),
    ]
    if caveats := " ".join(words.caveats(findings)):
        lines += ["", *wrapped(caveats)]
    for heading, items in words.sections(findings).items():
        hanging = "  " * (heading != "Before and after")
        lines += [
            "",
            heading,
            *(line for item in items for line in wrapped(item, "  ", hanging=hanging)),
        ]
    return lines
