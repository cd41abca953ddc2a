"""hyrisk hra"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import options
from hyrisk_services.cli.basis_output import print_basis
from hyrisk_services.cli.output import figure, print_csv, print_json, print_table, save_plot

if TYPE_CHECKING:
    from hyrisk.events.people import ProcedureAssessed
    from hyrisk.models.task_network import Network

_COLUMNS = (
    *("id", "kind", "title", "gate", "observed", "success", "success_strict", "sensitivity"),
    *("share", "probability"),
)


def hra(
    file: Annotated[Path, typer.Argument(metavar="PROCEDURE", help="TOML, BIF or XMLBIF.")],
    given: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=STATE",
            help="Evidence, as in 3.2=failed, crew=untrained or teamwork=moderate_negative.",
        ),
    ] = None,
    export: Annotated[
        Path | None, typer.Option(help="Write the network, as .xmlbif or .bif.")
    ] = None,
    plot: options.Plot = None,
    top: options.Top = 5,
    output: options.Format = "table",
) -> None:
    """The chance that a procedure succeeds, the likeliest causes of failure, and what helps."""
    from hyrisk.assessment.people.hra import assess_network, assess_procedure
    from hyrisk.readers import networks
    from hyrisk.readers.documents import read_procedure
    from hyrisk.settings import load_settings

    choices, evidence = load_settings().assumptions, given or []
    is_network = file.suffix.lower() in networks.SUFFIXES
    name, source = (file.stem, networks.read_network(file)) if is_network else read_procedure(file)
    try:
        if isinstance(source, list):
            network: Network = source
            result = assess_network(network, choices, evidence)
        else:
            result, network = assess_procedure(source, choices, evidence)
    except InputError as error:
        raise InputError(f"{file}{', --given' * bool(given)}: {error}") from None
    if export:
        networks.write_network(network, export)
    if plot:
        from hyrisk_services.cli.hra_plot import draw

        save_plot(draw(result), plot)

    content = result.model_dump(mode="json")
    if output == "json":
        tasks = [node for node in content["nodes"] if node["kind"] == "task"]
        print_json(
            {"format_version": 1, "name": name, "given": evidence, **content, "tasks": tasks}
        )
    elif output == "csv":
        causes: dict[str, Any] = {cause["id"]: cause for cause in content["causes"]}
        print_csv(_COLUMNS, [[node | causes.get(node["id"], {}) for node in content["nodes"]]])
    else:
        print(result.title or name, *(f"given {text}" for text in evidence), sep=", ")
        _explain(result, top)


def _explain(r: "ProcedureAssessed", top: int) -> None:
    print(f"Success: {r.success:.5f}. If any error fails it: {figure(r.success_strict, '.5f')}\n")
    print_table(
        ("Task", "Gate", ">Success", ">Strict", ">Sensitivity", "Title"),
        (
            (
                *(node.id, node.gate, figure(node.success, ".5f")),
                figure(node.success_strict, ".5f"),
                "" if node.sensitivity is None else f"{node.sensitivity:.3g}",
                node.title or "",
            )
            for node in r.nodes
            if node.gate
        ),
    )
    nodes = {node.id: node for node in r.nodes}
    for node in r.nodes:
        if node.kind == "factor":
            levels = ", ".join(f"{level} {chance:.3g}" for level, chance in node.states.items())
            print(f"\nCommon factor {node.id}: {levels}")
    strength = {edge.parent: edge.strength for edge in sorted(r.edges, key=lambda e: e.strength)}
    if r.causes:
        print()
        print_table(
            (
                "Likeliest cause",
                ">Share",
                ">Error",
                ">Error, if failed",
                ">Sensitivity",
                ">Influence",
                "Title",
            ),
            (
                (
                    *(cause.id, f"{cause.share:.1%}", figure(nodes[cause.id].states["failure"])),
                    *map(
                        figure, (cause.probability, nodes[cause.id].sensitivity, strength[cause.id])
                    ),
                    cause.title or "",
                )
                for cause in r.causes[:top]
            ),
        )
    if r.improvements:
        print()
        print_table(
            ("Best improvement", ">Success then", ">Gain"),
            ((i.change, f"{i.success:.5f}", f"{i.gain:.3g}") for i in r.improvements[:top]),
        )
    print_basis(r.basis)
