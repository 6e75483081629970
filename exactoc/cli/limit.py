"""`exactoc limit`: the exact limit values."""

from functools import partial

import click

import exactoc

from ..names import label
from ..tables import columns
from . import layout, options
from .child import Parent
from .output import finish
from .report import Report
from .saving import with_file
from .supervisor import Job, supervise


@click.command("limit")
@click.argument("model")
@options.certificate
@options.time_limit
@options.as_json
@options.reader
def command(
    model: str,
    certificate: str | None,
    time_limit: float | None,
    as_json: bool,
    reader: options.Reader,
) -> None:
    """Find the exact limit of each value as the counter grows."""
    options.keep_apart(certificate, model)
    [report] = supervise([Job(partial(_work, model, reader, certificate))], time_limit)
    finish(report, as_json=as_json)


def _work(model: str, reader: options.Reader, certificate: str | None, parent: Parent) -> Report:
    solution = exactoc.solve_limit(reader.load(model, parent))
    limit = solution.limit
    rows = ([label(state), layout.exact(value)] for state, value in limit.items())
    report = Report(
        layout.paragraphs(
            columns([["state", "limit value"], *rows]),
            "Checker: accepted. These values are exact.",
        ),
        {"status": "solved", "limit": layout.json_numbers(limit)},
    )
    parent.keep(report)
    return with_file(report, "certificate", certificate, solution.save)
