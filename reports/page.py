"""report.html."""

from reports.study import Study


def page(study: Study) -> str:
    return "<!doctype html>"
