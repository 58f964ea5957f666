"""Results as JUnit XML: a suite for each file, and a case for each scenario."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from boxsim.scenario.running import Result
from boxsim.testing.expectations import printable


def junit_xml(results: Sequence[Result], title: str, *, has_files: bool = True) -> bytes:
    root = Element("testsuites", _totals(results), name=title)
    for path, group in groupby(results, lambda result: result.path):
        cases, name = list(group), printable(path.stem)
        suite = SubElement(root, "testsuite", _totals(cases), name=name)
        for result in cases:
            where = {"file": printable(str(path)), "line": str(result.line)} if has_files else {}
            where["time"] = f"{result.seconds:.3f}"
            case = SubElement(suite, "testcase", where, name=printable(result.name), classname=name)
            if result.outcome != "passed":
                tag = "failure" if result.outcome == "failed" else result.outcome
                SubElement(case, tag, message=result.problem.partition("\n")[0]).text = result.problem
            if result.histories:
                SubElement(case, "system-out").text = result.histories
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _totals(results: Sequence[Result]) -> dict[str, str]:
    counts = Counter(result.outcome for result in results)
    return {
        "tests": str(len(results)),
        "failures": str(counts["failed"]),
        "errors": str(counts["error"]),
        "skipped": str(counts["skipped"]),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
