"""Writes docs/validation.md: `python -m tests.published.validation`."""

from tests.fleets import ROOT
from tests.published.catalogue import FILES, cases, results

PAGE = ROOT / "docs/validation.md"
HEAD = """\
# Validation

This page compares rtrating's results with figures printed in standards, guides and papers. Nothing
here was compared with a measurement on real equipment.

"Printed" is the figure in the source, and "Ours" is what rtrating computes. A test requires the two
to agree within the tolerance. In some cases the printed figure has an error, or rtrating is
deliberately more conservative. The last column then gives the reason, and the tolerance applies to
a corrected figure instead of the printed one. Where the source is a whole table, every figure is
tested, and the row shown here is the one that differs most from the source.

Each section below is one file of cases in `tests/published/cases/`. The command
`python -m tests.published.validation` writes this page from those files.
"""


def line(path, index):
    case, found = cases(path)[index], results(path, index)
    worst = max(found, key=lambda r: round(abs(r.ours - r.printed) / (abs(r.printed) or 1), 5))
    source = case["source"]
    if len(found) > 1:
        row = ", ".join(f"{name} {value}" for name, value in worst.row.items())
        source += f" ({len(found)} figures; here {row})"
    unit = case.get("unit", "")
    tolerance = "by row" if "tolerance" in case.get("columns", []) else case["tolerance"]
    ours = f"{worst.ours:.5g}"
    cells = source, unit, f"{worst.printed:g}", ours, tolerance, case.get("reason", "")
    return f"| {' | '.join(' '.join(str(cell).split()) for cell in cells)} |"


def page():
    parts = [HEAD]
    for path in FILES:
        parts += [
            f"## `{path.name}`\n",
            "| Source | Unit | Printed | Ours | Tolerance | Reason for the difference |",
            "|---|---|---|---|---|---|",
            *(line(path, index) for index in range(len(cases(path)))),
            "",
        ]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
