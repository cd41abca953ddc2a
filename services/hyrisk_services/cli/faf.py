"""hyrisk faf predict, hyrisk faf train"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from hyrisk.errors import InputError, warn
from hyrisk_services.cli import options
from hyrisk_services.cli.output import (
    figure,
    note,
    note_columns,
    print_csv,
    print_json,
    print_table,
)

app = typer.Typer(
    no_args_is_help=True, help="Predict fatigue acceleration classes, or train for it."
)


@app.command()
@options.with_groups
def predict(
    cases: Path,
    faf_model: options.FafModel = None,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Give the FAF class of each row, with its probabilities."""
    from hyrisk.learning.predictor import load_predictor
    from hyrisk.models.fatigue import FAF_CLASSES
    from hyrisk.readers.fatigue_cases import read_faf_cases
    from hyrisk.settings import load_settings

    settings = load_settings(faf_model=faf_model)
    predictor = load_predictor(settings.faf_model)
    layout = reading.layout()
    table, found = read_faf_cases(cases, layout)
    note_columns(table)
    note(f"FAF model: {predictor.description}")
    threshold = settings.assumptions.threshold_delta_k_mpa_sqrt_m
    rows = [
        {"id": found.id[row] or f"row {table.row_number(row)}", **result}
        for row, result in enumerate(predictor.predict_laboratory(found, threshold).rows())
    ]
    if unknown := sum(row["source"] == "unknown" for row in rows):
        warn(f"rows with no class, for a blank pressure, stress ratio or ΔK: {unknown:,}")

    if output == "json":
        print_json({"format_version": 1, "model": predictor.description}, "cases", [rows])
    elif output == "csv":
        flat = (
            {**r, **(r["probabilities"] or {}), "out_of_range": [*r["out_of_range"]]} for r in rows
        )
        print_csv(("id", "faf_class", "source", *FAF_CLASSES, "out_of_range"), [flat])
    else:
        print_table(
            ("case", "class", "source", *(f">{name}" for name in FAF_CLASSES), "out of range"),
            (
                (
                    *(row["id"], row["faf_class"] or "-", row["source"]),
                    *(f"{p[c]:.2f}" if (p := row["probabilities"]) else "" for c in FAF_CLASSES),
                    ", ".join(row["out_of_range"]),
                )
                for row in rows
            ),
        )


@app.command()
@options.with_groups
def train(
    data: Annotated[Path | None, typer.Argument(help="Laboratory results, a row a point.")] = None,
    folder: Annotated[
        Path, typer.Option("--output", help="The folder for the model and its card.")
    ] = Path("faf-model"),
    target: Annotated[
        Literal["class", "ratio"] | None,
        typer.Option(help="Learn the class, or the ratio to the design curve. [default: ratio]"),
    ] = None,
    preset: Annotated[
        Literal["search", "paper"],
        typer.Option(help="A grid search, or the paper's classifier and hyperparameters."),
    ] = "search",
    design_curve: Annotated[
        bool, typer.Option("--design-curve", help="Rebuild the shipped model, from generated rows.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1)] = 0,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Train a FAF model, score it on curves held out, and write it with its card."""
    if design_curve == (data is not None):
        raise InputError("give either a file of laboratory results or --design-curve")
    import numpy as np

    from hyrisk.learning import card, dataset, scores, training
    from hyrisk.readers.fatigue_cases import read_laboratory_rows

    if data is None:
        rows = dataset.from_design_curve(seed)
    else:
        layout = reading.layout()
        table, found = read_laboratory_rows(data, layout)
        rows = dataset.from_laboratory(found, data.name)
        note_columns(table)
        for remark in rows.remarks:
            warn(remark)
    by_class = design_curve or preset == "paper" or np.isnan(rows.rows.faf).any()
    target = target or ("class" if by_class else "ratio")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trained = training.train(rows, target, "shipped" if design_curve else preset, seed, note)
        scored = scores.scores(rows, trained)
        card.write_model(folder, rows, trained, scored)
    except OSError as error:
        raise InputError(f"--output {folder}: {error.strerror}") from None
    note(f"Read {folder / 'card.md'}, then use the model with --faf-model {folder}")

    if output == "json":
        print_json({"format_version": 1, "target": target, **scored})
    elif output == "csv":
        print_csv(list(scored["classes"][0]), [scored["classes"]])
    else:
        print_table(
            ("whole curves held out", ">right", ">within one", ">too low"),
            (
                (label, *(f"{share:.1%}" for share in scored[name].values()))
                for name, label in card.PREDICTORS.items()
            ),
        )
        print()
        print_table(
            ("class", ">rows", ">precision", ">recall", ">F1", ">AUC PR"),
            (
                (name, f"{count:,}", *(figure(value, ".2f") for value in values))
                for name, count, *values in map(dict.values, scored["classes"])
            ),
        )
