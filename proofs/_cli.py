"""The command exactot-proofs."""

import json

import click

from exactot._errors import InputError

from ._derivation import document
from ._verdict import check, names


@click.command("exactot-proofs", context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("chosen", metavar="[CLAIM]...", nargs=-1)
@click.option(
    "--json", "as_json", is_flag=True, help="Print a list of objects: name, status, scope, trusted."
)
@click.option("--latex", is_flag=True, help="Print the derivations as a LaTeX document.")
def main(chosen: tuple[str, ...], as_json: bool, latex: bool) -> None:
    """Check the mathematics that exactot rests on.

    With no CLAIM, check all and list them. With some, such as lemma-3.4, print their steps. The exit status
    is 1 if a proof or a refutation fails.
    """
    if as_json and latex:
        raise click.UsageError("--json and --latex both use standard output; choose one")
    try:
        verdicts = [check(name) for name in chosen or names()]
    except InputError as error:
        raise click.UsageError(str(error)) from None
    if as_json:
        fields = "name", "status", "scope", "trusted"
        click.echo(
            json.dumps([{key: getattr(verdict, key) for key in fields} for verdict in verdicts], indent=2)
        )
    elif latex:
        click.echo(document(verdict.latex() for verdict in verdicts))
    elif chosen:
        click.echo("\n\n".join(verdict.text() for verdict in verdicts))
    else:
        width = max(len(verdict.name) for verdict in verdicts)
        for verdict in verdicts:
            click.echo(f"{verdict.name:{width}}  {verdict.status:9}  {verdict.scope}")
    # Each claim can end in only one way besides this, which is the way expected of it.
    failed = [verdict for verdict in verdicts if verdict.status == "undecided"]
    for verdict in failed:
        click.echo(f"{verdict.name} is undecided: {verdict._failure}", err=True)
    if failed:
        raise SystemExit(1)
