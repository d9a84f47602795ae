"""The command exactot-proofs."""

import gc
import json
from collections import Counter
from collections.abc import Sequence
from importlib.util import find_spec

import click

from exactot._errors import InputError

from ._claim import Claim
from ._claims import CLAIMS
from ._layout import document
from ._printing import render
from ._verdict import Verdict, check, names


@click.command("exactot-proofs", context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("chosen", metavar="[CLAIM]...", nargs=-1)
@click.option(
    "--json", "as_json", is_flag=True, help="Print a list of objects: name, status, scope, trusted."
)
@click.option("--latex", is_flag=True, help="Print the derivations as a LaTeX document.")
@click.option("--steps", is_flag=True, help="Print the kernel's whole trace in place of the argument.")
@click.option("--smt", is_flag=True, help="Have Z3 recheck each step. This needs exactot[smt].")
def main(chosen: tuple[str, ...], as_json: bool, latex: bool, steps: bool, smt: bool) -> None:
    """Check the mathematics that exactot rests on.

    With no CLAIM, check all and list them. With some, such as lemma-3.4, print their arguments. The exit
    status is 1 if a proof or a refutation fails, or if Z3 does not confirm a step that it was asked about.
    """
    if as_json and latex:
        raise click.UsageError("--json and --latex both use standard output; choose one")
    if steps and (as_json or smt):
        raise click.UsageError("--steps goes with plain text or --latex, and not with --json or --smt")
    if smt and latex:
        raise click.UsageError("--smt prints a table or --json, and not --latex")
    if smt and find_spec("z3") is None:
        raise click.UsageError("--smt needs Z3: pip install 'exactot[smt]'")
    # Proofs are many small objects with no cycle, and looking for cycles among them doubles the time.
    if gc.isenabled():
        gc.disable()
        click.get_current_context().call_on_close(gc.enable)
    try:
        verdicts = [check(name) for name in chosen or names()]
    except InputError as error:
        raise click.UsageError(str(error)) from None
    # Each claim can end in only one way besides this, which is the way expected of it.
    undecided = [each for each in verdicts if each.status == "undecided"]
    faults = [f"{each.name} is undecided: {each._failure}" for each in undecided]  # noqa: SLF001
    counts = _recheck(verdicts, faults) if smt else {}
    if as_json:
        fields = "name", "status", "scope", "trusted"
        rows = [{key: getattr(verdict, key) for key in fields} for verdict in verdicts]
        click.echo(json.dumps([row | {"smt": counts[row["name"]]} if smt else row for row in rows], indent=2))
    elif smt:
        click.echo(_table(counts))
    elif latex:
        click.echo(document(verdict.latex(steps) for verdict in verdicts))
    elif chosen or steps:
        click.echo("\n\n".join(verdict.text(steps) for verdict in verdicts))
    else:
        width = max(len(verdict.name) for verdict in verdicts)
        for verdict in verdicts:
            click.echo(f"{verdict.name:{width}}  {verdict.status:9}  {verdict.scope}")
    for fault in faults:
        click.echo(fault, err=True)
    if faults:
        raise SystemExit(1)


def _recheck(verdicts: Sequence[Verdict], faults: list[str]) -> dict[str, dict[str, int]]:
    """Count the outcomes of each claim's steps. Only a trusted fact may go unconfirmed without a fault."""
    from ._smt.recheck import OUTCOMES, recheck  # Z3 is an extra.

    counts = {}
    for verdict in verdicts:
        claim = CLAIMS[verdict.name]
        findings = (
            recheck(claim.theorem) if isinstance(claim, Claim) and verdict.status != "undecided" else []
        )
        tally = Counter(outcome for _, outcome in findings)
        counts[verdict.name] = {outcome: tally[outcome] for outcome in OUTCOMES}
        faults += [
            f"{verdict.name}: {outcome}, by the rule '{step.rule}': {render(step.conclusion)}"
            for step, outcome in findings
            if outcome != "confirmed" and step.rule != "trusted"
        ]
    return counts


def _table(counts: dict[str, dict[str, int]]) -> str:
    outcomes = list(next(iter(counts.values())))
    total = {outcome: sum(row[outcome] for row in counts.values()) for outcome in outcomes}
    rows = {name: row for name, row in counts.items() if any(row.values())} | {"total": total}
    width = max(map(len, rows))
    lines = ["  ".join([f"{'claim':{width}}", *outcomes])]
    for name, row in rows.items():
        lines.append("  ".join([f"{name:{width}}", *(f"{row[each]:{len(each)}}" for each in outcomes)]))
    return "\n".join(lines)
