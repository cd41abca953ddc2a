"""The template environment that reports and pages share. All values are escaped."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from hyrisk.exports import words


def environment(*packages: str) -> Environment:
    """It finds the templates of these packages, and then ours."""
    loaders = [PackageLoader(name) for name in (*packages, __package__)]
    found = Environment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    shared = (words.figure, words.chance, words.assessed, words.words, words.due, words.moment)
    for function in (*shared, words.task_title, words.remedy_cells, words.safe_pressure):
        found.filters[function.__name__] = function
    found.filters["count"] = "{:,}".format
    return found
