"""`memcodec report`."""

import click

from memcodec._cli.files import check_output, open_input, open_output
from memcodec._cli.options import accuracy_option, columns_option, digits_option, force_option
from memcodec._cli.terminal import Terminal
from memcodec._cli.text_options import text_options
from memcodec._foreign import Dialect
from memcodec._foreign.kinds import is_netcdf
from memcodec._promise import check_options
from memcodec._report import survey
from memcodec._report.columns import numeric_columns
from memcodec._report.pictures import check_picture
from memcodec._report.relations import find_relations, in_memory
from memcodec._report.variables import netcdf_columns


@click.command()
@click.argument("source", metavar="INPUT")
@accuracy_option
@digits_option
@columns_option
@click.option("--sweep", "swept", is_flag=True, help="Add size and error at many accuracies.")
@click.option("--best", is_flag=True, help="Also measure the best level, which is slow.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--plot", metavar="OUT.png", help="Draw each column, as .png, .svg or .pdf.")
@force_option
@text_options
def report(
    source: str,
    accuracy: dict[str | None, float],
    significant_digits: dict[str | None, float],
    columns: tuple[str, ...] | None,
    swept: bool,
    best: bool,
    as_json: bool,
    plot: str | None,
    force: bool,
    dialect: Dialect,
) -> None:
    """Show each numeric column's memory centre, what it saves, and predicted against actual bits.

    One column is reported in full, and many in a line each. A column with no accuracy is measured
    at its own decimals or, for computed floats, at about a thousandth of their spread. INPUT is
    read as by `encode`, but is held in memory.
    """
    options = check_options(accuracy, significant_digits=significant_digits)
    wanted = survey.Wanted(best, swept, plot is not None)
    if plot is not None:
        kind = check_picture(plot)
        check_output(plot, source, force)
    with Terminal() as terminal:
        if is_netcdf(source):
            found, related = list(netcdf_columns(source, options, columns, terminal)), []
        else:
            with open_input(source, dialect, columns, terminal) as opened:
                data = in_memory(opened)
                found = list(numeric_columns(data, options, columns is not None, terminal))
            related = find_relations(data, options, terminal)
        results = survey.survey(found, source, wanted, terminal)
        if plot is not None:
            terminal.progress("Drawing", None)
            with open_output(plot) as file:
                survey.save_picture(results, file, kind)
    click.echo((survey.as_json if as_json else survey.as_text)(results, related))
