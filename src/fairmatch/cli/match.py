"""`fairmatch match`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from fairmatch.cli.output import AsJson, Reading, print_json, say, showing_progress, tell
from fairmatch.files.options import ReadOptions
from fairmatch.model.errors import InputError
from fairmatch.model.options import MatchOptions
from fairmatch.model.support import GROUPS, RESERVES, TICKETS, refuse_unsupported

if TYPE_CHECKING:
    from fairmatch.files.table import Log
    from fairmatch.model.instance import Instance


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
    reading: Reading = ReadOptions(),
) -> None:
    """Match clients to providers, check the result and print a summary.

    Parameters
    ----------
    clients
        A table such as `client,score,choice_1,choice_2,…`, or a form's export.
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
    """
    if public_report and out is None:
        raise InputError("--public-report shapes the report in a run folder. Add --out DIR.")
    if xlsx and out is None:
        raise InputError("--xlsx adds a workbook to a run folder. Add --out DIR.")
    files = {TICKETS: tickets, RESERVES: reading.reserves, GROUPS: reading.groups}
    refuse_unsupported(options, {feature: file is not None for feature, file in files.items()})
    with showing_progress():
        from fairmatch import mechanism
        from fairmatch.api.result import Result
        from fairmatch.files.extras import load_tickets
        from fairmatch.files.run_folder import check_destination
        from fairmatch.files.table import Log
        from fairmatch.files.workbook_out import require_room

        if out is not None:
            check_destination(out, force=force)
        instance = read_market(clients, providers, reading, announce=False)
        if xlsx:
            require_room(len(instance.clients))
        draw = None
        if tickets is not None:
            log = Log()
            draw = load_tickets(tickets, instance.clients, reading, log)
            instance = _with_log(instance, log)
        result = Result(mechanism.run(instance, options, draw))
        if out is not None:
            result.save(out, force=force, public_report=public_report, xlsx=xlsx)
    print_reading(instance, tell if as_json else say)
    if as_json:
        print_json(result.summary)
        return

    from fairmatch.report.terminal import print_summary

    say()
    print_summary(result.summary)
    say()
    if out is None:
        say("Nothing was saved. To keep this result, run again with --out DIR and the same seed or tickets.")
    else:
        say(f"Who goes where: {out / 'assignments.csv'}")
        say(f"The report, to open in a browser: {out / 'report.html'}")


def read_market(
    clients: Path, providers: Path | None, reading: ReadOptions, *, announce: bool = True
) -> "Instance":
    from fairmatch.files.read import read_instance

    instance = read_instance(clients, providers, reading)
    if announce:
        print_reading(instance, tell)
    print_warnings(instance.provenance.warnings)
    return instance


def print_reading(instance: "Instance", write: Callable[[str], None]) -> None:
    from fairmatch.files.reading.account import describe

    for sentence in describe(instance.provenance.reading):
        write(sentence)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


def _with_log(instance: "Instance", log: "Log") -> "Instance":
    print_warnings(log.warnings)
    old = instance.provenance
    reading = {**old.reading, "notes": [*old.reading["notes"], *log.notes]}
    return replace(
        instance, provenance=replace(old, reading=reading, warnings=(*old.warnings, *log.warnings))
    )
