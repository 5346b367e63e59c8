"""`fairmatch generate`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from fairmatch.cli.output import AsJson, command_line, print_json, say, showing_progress
from fairmatch.model.progress import stage
from fairmatch.synthetic.options import FileFormat, Kind, Shape


def generate(
    kind: Kind,
    /,
    *,
    out: Annotated[Path, Parameter(metavar="DIR")],
    file_format: Annotated[FileFormat, Parameter(name="--format")] = "csv",
    force: Annotated[bool, Parameter(show_default=False)] = False,
    as_json: AsJson = False,
    shape: Annotated[Shape, Parameter(name="*", group="The market")] = Shape(),
) -> None:
    """Write a synthetic market.

    Parameters
    ----------
    kind
        `school`: one score, skewed popularity, seats for 90%. `edge`: servers with few neighbours each, and
        fractional loads. `priorities`: as school, but each provider has its own order. `path` and
        `path-flipped`: two long paths that differ in one list and share no stable pair.
    out
        The folder for the client table and the provider table.
    file_format
        The kind of file to write.
    force
        Replace those two files if they exist.
    """
    with showing_progress():
        from fairmatch.files.inputs_out import write_inputs
        from fairmatch.synthetic.markets import generate_tables

        stage("Generating")
        names = f"clients.{file_format}", f"providers.{file_format}"
        write_inputs(dict(zip(names, generate_tables(kind, shape), strict=True)), out, force=force)
    clients, providers = (out / name for name in names)
    if as_json:
        print_json({"clients": str(clients), "providers": str(providers)})
    else:
        say(f"Wrote {clients} and {providers}. To match them:")
        say(f"  {command_line('match', clients, providers, '--out', out / 'run')}")
