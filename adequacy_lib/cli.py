"""The `adequacy` command. Each subcommand imports what it needs when it runs, so that help is instant."""

import ctypes
import gc
import io
import json
import os
import re
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from adequacy_lib import bundled
from adequacy_lib.errors import InputError
from adequacy_lib.publish.rendering.formats import FORMATS
from adequacy_lib.version import __version__

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MOST_DIFFERENCES = 20
PATH = click.Path(path_type=Path)
FOLDER = click.Path(path_type=Path, file_okay=False)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InputError, OSError) as error:
            if isinstance(error, BrokenPipeError):
                raise
            click.echo(_printable(f"Error: {error}"), err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="adequacy")
def cli() -> None:
    """Will this power system keep the lights on, what are its wind and solar worth, and how sure can we be?

    Exit status: 0 done, 1 a scenario failed while running or an archive's figures differ, 2 bad input or usage.
    """


def _jobs(_context: click.Context, _option: click.Parameter, jobs: int | None) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a command with jobs tidies up when it is ended
    return jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


_jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    callback=_jobs,
    help="How many things to run at once.  [default: the cores]",
)


def _batch_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in [
        click.option("--force", is_flag=True, help="Run even the scenarios that are up to date."),
        click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at tcp://HOST:PORT."),
        _jobs_option,
        click.option("--out", type=FOLDER, default="reports", show_default=True, help="The folder to write to."),
    ]:
        command = option(command)
    return command


def _formats(_context: click.Context, _option: click.Parameter, text: str) -> list[str]:
    formats = sorted({name.strip().lower() for name in text.split(",")})
    if not set(formats) <= set(FORMATS):
        raise click.BadParameter(f"give one or more of {', '.join(FORMATS)}, with commas between them.")
    return formats


@cli.command()
@click.argument("scenarios", nargs=-1, type=PATH)
@click.option("--format", "formats", default="html,pdf", show_default=True, callback=_formats, help=", ".join(FORMATS))
@_batch_options
@click.option("--no-fork", is_flag=True, envvar="ADEQUACY_NO_FORK", show_envvar=True, help="Start each kernel afresh.")
@click.option("--allow-code", is_flag=True, help="Run an archive's own chapters, which can do anything that you can.")
def report(scenarios: Sequence[Path], **options: Any) -> None:
    """Run the notebooks once a scenario and render them.

    SCENARIOS are scenario files, folders of them, or archives. With none, the embedded synthetic example runs.
    """
    _run(scenarios or [bundled.EXAMPLE], **options)


@cli.command()
@click.argument("scenarios", nargs=-1, type=PATH, required=True)
@_batch_options
def compute(scenarios: Sequence[Path], **options: Any) -> None:
    """Write the numbers alone, with no notebook."""
    _run(scenarios, **options)


def _run(scenarios: Sequence[Path], out: Path, allow_code: bool = False, **options: Any) -> None:
    from adequacy_lib.inputs.scenario.cases import load_cases
    from adequacy_lib.publish.running.batch import Batch
    from adequacy_lib.publish.running.terminal import run_showing_progress

    batch, cases = Batch(out, **options), load_cases(scenarios, allow_code)
    for case in (case for case in cases if batch.formats and case.held_back):
        click.echo(
            f"{case.name}: warning: the archive's own chapters are not run: {_printable(', '.join(case.held_back))}. "
            "They are code. If you trust whoever packed it, add --allow-code.",
            err=True,
        )
    sys.exit(run_showing_progress(batch, cases))


def _printable(text: str) -> str:
    """Keep a stranger's text from steering the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


@cli.command()
@click.argument("scenario", type=PATH)
@click.option("--to", type=PATH, required=True, metavar="FILE.zip", help="The archive to write.")
@click.option("--variant", metavar="NAME", help="The member of a matrix to pack.")
@_jobs_option
def pack(scenario: Path, to: Path, variant: str | None, jobs: int) -> None:
    """Compute a scenario, and write it to one archive with its inputs and results."""
    from adequacy_lib.inputs.scenario.cases import one_case
    from adequacy_lib.numbers import counted, size
    from adequacy_lib.publish.archiving import packing
    from adequacy_lib.publish.writing.provenance import file_digest

    case = one_case(scenario, variant=variant)
    if case.held_back:
        raise InputError(f"{scenario} is an archive with chapters of its own. Unzip it, and pack its scenario.yml.")
    try:
        packed = packing.pack(case, to, jobs)
    except packing.FailedError as error:
        raise click.ClickException(f"{error} Nothing was written.") from None
    click.echo(f"{case.name}: {packed.answer}")
    if packed.earlier:
        click.echo(f"Another archive had that name, and is now {packed.earlier}.")
    click.echo(f"Wrote {to}: {size(to.stat().st_size)}, with {counted(packed.files, 'file')}.")
    click.echo(f"Its SHA-256 is {file_digest(to)}.")
    click.echo("It holds copies of the input data, whose licences may forbid passing it on. Check them first.")


@cli.command()
@click.argument("archive", metavar="FILE.zip", type=PATH)
@_jobs_option
def verify(archive: Path, jobs: int) -> None:
    """Check an archive's hashes, compute it again, and compare the figures. None of its code is run."""
    from adequacy_lib.publish.archiving import packing, verifying
    from adequacy_lib.publish.writing.provenance import file_digest

    try:
        found = verifying.verify(archive, jobs)
    except packing.FailedError as error:
        raise click.ClickException(str(error)) from None
    if found.differences:
        lines = [f"{archive} is NOT verified. Differences from the results computed again: {len(found.differences):,}."]
        lines += [f"  {line}" for line in found.differences[:_MOST_DIFFERENCES]]
    else:
        lines = [f"{archive} is verified: every hash holds, and all {found.figures:,} figures agree."]
    lines.append("These versions differ from the archive's:" if found.versions else "No version differs.")
    lines += [*(f"  {line}" for line in found.versions), f"Its SHA-256 is {file_digest(archive)}."]
    click.echo(_printable("\n".join(lines)))
    sys.exit(1 if found.differences else 0)


@cli.command()
@click.argument("scenarios", nargs=-1, type=PATH, required=True)
def check(scenarios: Sequence[Path]) -> None:
    """Validate scenarios, read their data, and say what was found."""
    from adequacy_lib.inputs.scenario.cases import load_cases
    from adequacy_lib.present.checklist import checklist
    from adequacy_lib.publish.running.chapters import chapters
    from adequacy_lib.study import Study

    problems: list[str] = []
    readers: dict[Any, Any] = {}
    for case in load_cases(scenarios):
        try:
            chapters(case)
            case.logo()
            click.echo(checklist(Study.of_case(case, readers)))
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))


@cli.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--column", multiple=True, metavar="C", help="The column of values; repeat it for a sum.")
@click.option("--timezone", metavar="TZ", help="The clock of stamps with no offset: Europe/London, or +10:00.")
@click.option("--stamp", type=click.Choice(["beginning", "ending"]), help="Which end of its interval a stamp marks.")
@click.option("--where", multiple=True, metavar="COL=VALUE", help="Keep only these rows; may be repeated.")
@click.option("--unit", metavar="UNIT", help="W, kW, MW, GW; Wh to TWh an interval; per cent.")
@click.option("--time-columns", multiple=True, metavar="C", help="A column that gives the time; may be repeated.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="The order in dates such as 01/02/03.")
@click.option("--step-minutes", type=int, metavar="N", help="The length of one interval.")
@click.option("--layout", type=click.Choice(["rows", "days", "weather_years"]), help="The shape of the table.")
@click.option("--start", metavar="TIME", help="The time of the first row, for a table with no dates.")
@click.option("--missing", multiple=True, metavar="VALUE", help="A value that stands for none; may be repeated.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--separator", metavar="CHAR", help="The character between columns, or tab or space.")
@click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1252.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the member of a zip archive.")
@click.option("--header-row", type=int, metavar="N", help="The row that names the columns; 0 for none.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def inspect(where: Sequence[str], as_json: bool, **keys: Any) -> None:
    """Show how a series file is read. The options are a scenario's source keys."""
    from pydantic import ValidationError

    from adequacy_lib.inputs.reading import SeriesReader, summarise
    from adequacy_lib.inputs.scenario.checking import explain
    from adequacy_lib.inputs.scenario.keys.source import Source

    filters: dict[str, list[str]] = {}
    for column, equals, value in (text.partition("=") for text in where):
        if not equals:
            raise click.BadParameter(f"'{column}' is not COL=VALUE.", param_hint="--where")
        filters.setdefault(column, []).append(value)
    try:
        source = Source.model_validate({k: v for k, v in keys.items() if v not in (None, ())} | {"where": filters})
    except ValidationError as error:
        raise InputError("\n".join(explain(error))) from None
    summary = summarise(SeriesReader(Path(), None).read(source))
    if as_json:
        click.echo(json.dumps(summary, indent=2))
        return
    for key, found in summary.items():
        if found not in (None, [], ()):
            click.echo(
                f"{key}:" + ("".join(f"\n  {x}" for x in found) if isinstance(found, list | tuple) else f" {found}")
            )


@cli.command()
@click.argument("folder", metavar="DIR", type=PATH)
def new(folder: Path) -> None:
    """Make a study folder to edit: a scenario, example data and the notebooks."""
    from adequacy_lib.publish.writing.scaffold import new_study

    scenario = new_study(folder)
    click.echo(f'Edit {scenario}, then run: adequacy report "{scenario}" --out "{folder / "reports"}"')


@cli.group()
def fetch() -> None:
    """Download public data."""


@fetch.command()
@click.option("--years", metavar="2009-2025", help="Calendar years.  [default: 2009 to the latest]")
@click.option("--out", type=FOLDER, default="data/downloads", show_default=True, help="The folder to write to.")
@click.option("--api-url", metavar="URL", help="The catalogue's address, for a mirror.")
def neso(years: str | None, out: Path, api_url: str | None) -> None:
    """Download GB demand and embedded wind from NESO, a file a year."""
    from adequacy_lib.inputs import neso as service
    from adequacy_lib.inputs.scenario.keys.calendar import whole_numbers
    from adequacy_lib.publish.running.terminal import downloads

    try:
        wanted = whole_numbers(years) if years else None
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--years") from None
    try:
        with downloads() as progress:
            files = service.fetch_neso(wanted, out, progress=progress, **({"api_url": api_url} if api_url else {}))
    except service.FetchError as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"{len(files)} files are in {out}. {service.CREDIT}")


@cli.command()
@click.option("--out", type=FOLDER, default="reports", show_default=True, help="The folder to write to.")
def primer(out: Path) -> None:
    """Render the teaching notebook."""
    from adequacy_lib.publish.running.kernel import NotebookError
    from adequacy_lib.publish.running.primer import render_primer

    try:
        click.echo("\n".join(f"Wrote {path}" for path in render_primer(out)))
    except NotebookError as error:
        raise click.ClickException(f"primer: {error}") from None


def main() -> None:
    """Run the command."""
    # One BLAS thread each: --jobs is the only parallelism, and sums add up in the same order whatever it is.
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"
    # Each thread would otherwise keep a heap of its own, and never give it back.
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(_M_ARENA_MAX, 1)
        # An array that has just been freed is then used again, and need not be paged in afresh.
        tune(_M_MMAP_THRESHOLD, 32 << 20)
        tune(_M_TRIM_THRESHOLD, 64 << 20)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console cannot show every name
    # jsonschema imports this if it can, which takes 1.6 s, to check a format that no notebook has.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # Importing makes many objects and little garbage, so collecting less often, and not at exit, saves a tenth.
    gc.set_threshold(200_000)
    # A thread that comes back from NumPy would otherwise wait up to 5 ms for another to give way.
    sys.setswitchinterval(0.0005)
    try:
        cli(prog_name="adequacy")
    finally:
        gc.freeze()
