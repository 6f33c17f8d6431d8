"""The `medseq` command. Each command imports what it needs, so that `--help` is instant."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from medseq import __version__
from medseq.errors import MedseqError
from medseq.pipeline.terminal.streams import accept_any_text, say

DEFAULT_CONFIG = Path("config.yaml")

app = typer.Typer(
    help="Cluster life-course sequences with mixtures of exponential-distance models.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    """Print the version and end the program, if --version was given."""
    if wanted:
        print(f"medseq {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Declare the options that stand before any command."""


@app.command()
def init(
    files: Annotated[list[Path], typer.Argument(help="The data file, or one file per wave.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The config to write.")
    ] = DEFAULT_CONFIG,
    answer: Annotated[
        list[int] | None,
        typer.Option(help="The number of your answer to a question. Repeat it for further ones."),
    ] = None,
    previous: Annotated[
        Path | None,
        typer.Option(help="The last wave's config. The new one keeps its settings and clusters."),
    ] = None,
) -> None:
    """Look at a data file, ask what it leaves open, and write a commented config for it."""
    from medseq.init import write_config
    from medseq.init.next_wave import write_next_config
    from medseq.pipeline.config_file import checked_config, merged_files

    is_terminal = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
    if previous is None:
        say(write_config(files, output, answer or (), may_ask=is_terminal))
    else:
        settings = merged_files([previous], None)
        checked_config(settings, [previous])
        say(write_next_config(files, output, previous, settings, answer or (), may_ask=is_terminal))


@app.command(context_settings={"ignore_unknown_options": True})
def run(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CONFIG] [-- SNAKEMAKE ARGUMENTS]", help="The config; by default config.yaml."
        ),
    ] = None,
    slurm: Annotated[bool, typer.Option("--slurm", help="Submit the jobs to SLURM.")] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show all of Snakemake's own output.")
    ] = False,
) -> None:
    """Run the analysis that a config describes. A second run redoes only what has changed."""
    from medseq.pipeline.running.launch import launch

    passed_on = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    own = (arguments or [])[: len(arguments or []) - len(passed_on)]
    if len(own) > 1 or any(word.startswith("-") for word in own):
        raise MedseqError("Give one config. Arguments for Snakemake go after --.")
    if not launch(Path(own[0]) if own else DEFAULT_CONFIG, passed_on, slurm, verbose):
        raise typer.Exit(1)


@app.command()
def predict(
    results: Annotated[Path, typer.Argument(help="The results folder of a finished run.")],
    file: Annotated[Path, typer.Argument(help="The people to classify.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The CSV file to write.")],
    smoothing: Annotated[
        float | None,
        typer.Option(min=0, help="A pseudo-count; by default 0.5. 0 uses the fitted precisions."),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(help="A config with the `data:` keys in which this file differs."),
    ] = None,
) -> None:
    """Classify a new wave with the selected model."""
    from medseq.pipeline.predict import predict_file

    say(predict_file(results, file, output, smoothing, config))


@app.command()
def export(
    results: Annotated[Path, typer.Argument(help="The results folder of a finished run.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")],
    min_count: Annotated[
        int, typer.Option(min=1, help="Show no number that rests on fewer people than this.")
    ] = 10,
) -> None:
    """Write results that hold no person's data, for a secure data centre's output check."""
    from medseq.pipeline.export import export_results

    say(export_results(results, output, min_count))


def main() -> None:
    """Run the command line. A mistake of the user's ends it with a message, and no traceback."""
    accept_any_text()
    try:
        app()
    except MedseqError as error:
        say(f"Error: {error}", sys.stderr)
        sys.exit(1)


if __name__ == "__main__":
    main()
