"""`fairmatch match`."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from fairmatch.cli.output import AsJson, Reading, print_json, say, showing_progress, tell
from fairmatch.engines.cluster import check_scheduler
from fairmatch.files.options import ReadOptions
from fairmatch.model.errors import InputError
from fairmatch.model.options import MatchOptions
from fairmatch.model.support import GROUPS, PARTS, RESERVES, TICKETS, WORKBOOK, refuse_unsupported

if TYPE_CHECKING:
    from fairmatch.model.instance import Instance, Provenance
    from fairmatch.model.lottery import Draw

# A file of this many bytes nearly always holds enough choices for the compiled kernels.
_LARGE_FILE = 2_000_000


def match(
    clients: Path,
    providers: Path | None = None,
    /,
    *,
    out: Annotated[Path | None, Parameter(metavar="DIR")] = None,
    force: Annotated[bool, Parameter(show_default=False)] = False,
    public_report: Annotated[bool, Parameter(show_default=False)] = False,
    xlsx: Annotated[bool, Parameter(show_default=False)] = False,
    as_json: AsJson = False,
    tickets: Annotated[Path | None, Parameter(group="Matching", metavar="FILE")] = None,
    options: Annotated[MatchOptions, Parameter(name="*", group="Matching")] = MatchOptions(),
    scheduler: Annotated[str | None, Parameter(group="Matching", metavar="ADDRESS")] = None,
    reading: Reading = ReadOptions(),
) -> None:
    """Match clients to providers, check the result and print a summary.

    Parameters
    ----------
    clients
        A table such as `client,score,choice_1,choice_2,…`, a form's export, or a folder of Parquet parts.
    providers
        A table `provider,capacity`. Leave it out if one workbook holds both tables.
    out
        Write the assignments, and all that is needed to verify them, to this new folder.
    force
        Replace the run that is already in that folder.
    public_report
        Leave personal results out of report.html, so that the page can be published.
    xlsx
        Add results.xlsx to the folder: assignments, rosters, cutoffs and the unplaced.
    tickets
        A table `client,ticket` of numbers drawn elsewhere, smaller first, in place of the lottery.
    scheduler
        The Dask cluster for `--engine dask`. Without it, one is started on this machine.
    """
    if public_report and out is None:
        raise InputError("--public-report shapes the report in a run folder. Add --out DIR.")
    if xlsx and out is None:
        raise InputError("--xlsx adds a workbook to a run folder. Add --out DIR.")
    check_scheduler(scheduler, options.engine)
    in_parts = options.engine == "dask" and os.path.isdir(clients)  # noqa: PTH112 (Path.is_dir may raise)
    files = {TICKETS: tickets, RESERVES: reading.reserves, GROUPS: reading.groups}
    features: dict[str | None, bool] = {feature: file is not None for feature, file in files.items()}
    refuse_unsupported(options, features | {PARTS: in_parts, WORKBOOK: xlsx})
    with showing_progress():
        if in_parts:
            from fairmatch.files.parts.running import Destination, match_folder

            destination = None if out is None else Destination(out, force, public_report)
            summary, provenance = match_folder(clients, providers, options, reading, destination, scheduler)
            print_warnings(provenance.warnings)
        else:
            from fairmatch import mechanism
            from fairmatch.api.result import Result
            from fairmatch.files.run_folder import check_destination
            from fairmatch.files.workbook_out import require_room
            from fairmatch.model.rules import settle_protocol_options
            from fairmatch.report.page import report_template

            settle_protocol_options(options)
            if out is not None:
                check_destination(out, force=force)
            later = () if out is None else (report_template,)
            instance = read_market(clients, providers, reading, announce=False, meanwhile=later)
            if xlsx:
                require_room(len(instance.clients))
            instance, draw = (
                (instance, None) if tickets is None else _with_tickets(instance, tickets, reading)
            )
            result = Result(mechanism.run(instance, options, draw, scheduler))
            if out is not None:
                result.save(out, force=force, public_report=public_report, xlsx=xlsx)
            summary, provenance = result.summary, instance.provenance
    print_reading(provenance, tell if as_json else say)
    if as_json:
        print_json(summary)
        return

    from fairmatch.report.terminal import print_summary

    say()
    print_summary(summary)
    say()
    if out is None:
        say("Nothing was saved. To keep this result, run again with --out DIR and the same seed or tickets.")
    else:
        say(f"Who goes where: {out / ('assignments' if in_parts else 'assignments.csv')}")
        say(f"The report, to open in a browser: {out / 'report.html'}")


def read_market(
    clients: Path,
    providers: Path | None,
    reading: ReadOptions,
    *,
    announce: bool = True,
    meanwhile: Iterable[Callable[[], object]] = (),
) -> "Instance":
    """Polars reads a large file without Python, which can load Numba and do what is `meanwhile`."""
    from fairmatch.files.read import read_instance
    from fairmatch.kernels.compile import load_in_background

    if os.path.isfile(clients) and os.path.getsize(clients) > _LARGE_FILE:  # noqa: PTH113, PTH202
        load_in_background(*meanwhile)
    instance = read_instance(clients, providers, reading)
    if announce:
        print_reading(instance.provenance, tell)
    print_warnings(instance.provenance.warnings)
    return instance


def print_reading(provenance: "Provenance", write: Callable[[str], None]) -> None:
    from fairmatch.files.reading.account import describe

    for sentence in describe(provenance.reading):
        write(sentence)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


def _with_tickets(instance: "Instance", tickets: Path, reading: ReadOptions) -> tuple["Instance", "Draw"]:
    """The market comes back with what there is to say of how the tickets were read."""
    from fairmatch.files.extras import load_tickets
    from fairmatch.files.table import Log

    log, old = Log(), instance.provenance
    draw = load_tickets(tickets, instance.clients, reading, log)
    print_warnings(log.warnings)
    facts = {**old.reading, "notes": [*old.reading["notes"], *log.notes]}
    provenance = replace(old, reading=facts, warnings=(*old.warnings, *log.warnings))
    return instance.with_provenance(provenance), draw
