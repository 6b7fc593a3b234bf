"""A diff as JUnit XML, with one test case for each result."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from lnrepro.errors import one_line
from lnrepro.reproduce.diff.changes import Difference
from lnrepro.reproduce.diff.folders import FolderDiff

_LINES_PER_CASE = 200


def to_junit(diff: FolderDiff) -> str:
    """Return the XML, in which a result with differences is a failed test case."""
    failed = sum(map(bool, diff.results.values()))
    suites = Element("testsuites")
    counts = {"tests": str(len(diff.results)), "failures": str(failed), "errors": "0"}
    suite = SubElement(suites, "testsuite", {"name": "lnrepro diff"} | counts)
    for name, differences in diff.results.items():
        case = SubElement(suite, "testcase", classname="lnrepro", name=name)
        if differences:
            lines = [_line(difference) for difference in differences[:_LINES_PER_CASE]]
            if len(differences) > len(lines):
                lines.append(f"and {len(differences) - len(lines)} more")
            message = f"differences: {len(differences)}"
            SubElement(case, "failure", message=message).text = "\n".join(lines)
    if diff.mentions:
        SubElement(suite, "system-out").text = "\n".join(map(one_line, diff.mentions))
    indent(suites)
    return f"<?xml version='1.0' encoding='utf-8'?>\n{tostring(suites, encoding='unicode')}\n"


def _line(difference: Difference) -> str:
    place = ", ".join(filter(None, [difference.cell, difference.column]))
    text = f"{place}: old {difference.old}, new {difference.new}"
    return one_line(text)  # XML cannot hold control characters
