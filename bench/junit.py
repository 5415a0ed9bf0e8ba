"""A run's limits as JUnit XML, for CI systems."""

import re
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from .log.folder import replace_file
from .results import Run

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def write_junit(run: Run, path: Path) -> None:
    """One test case for each limit on each row, with the measured value."""
    outcomes = Counter(verdict.outcome for verdict in run.verdicts)
    counts = {"tests": outcomes.total(), "failures": outcomes["failed"], "errors": 0}
    totals = {key: str(count) for key, count in counts.items()}
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(
        root, "testsuite", totals, name=run.name, skipped=str(outcomes["skipped"])
    )
    for verdict in run.verdicts:
        case = ElementTree.SubElement(suite, "testcase", classname=run.name, name=verdict.subject)
        properties = ElementTree.SubElement(case, "properties")
        for key in ("value", "min", "max"):
            if (number := getattr(verdict, key)) is not None:
                ElementTree.SubElement(properties, "property", name=key, value=repr(number))
        if verdict.outcome != "passed":
            tag = "failure" if verdict.outcome == "failed" else "skipped"
            ElementTree.SubElement(case, tag, message=str(verdict))
        ElementTree.SubElement(case, "system-out").text = str(verdict)
    ElementTree.indent(root)
    text = _NOT_XML.sub("\ufffd", ElementTree.tostring(root, "unicode"))
    path.parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n')
