"""Exchanges a procedure's network with pgmpy, and through it as XMLBIF or BIF.

A node's name in those formats must be a plain word, so its id and title go in a property.
"""

import logging
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from hyrisk.errors import InputError
from hyrisk.models.task_network import STATES, Network, Node, full_table, narrowed
from hyrisk.readers import limits
from hyrisk.readers.network_text import tidy_bif, tidy_xmlbif
from hyrisk.readers.text import read_text

SUFFIXES = {".bif": "BIF", ".xmlbif": "XMLBIF", ".xml": "XMLBIF"}
_MOST_PARENTS = 8
_MEANINGS = dict.fromkeys(("success", "succeeded", "ok", "done"), 0) | dict.fromkeys(
    ("failure", "failed", "fail", "error"), 1
)


@contextmanager
def _quietly() -> Iterator[None]:
    logging.getLogger("pgmpy").disabled = True
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _words(names: Iterable[str]) -> dict[str, str]:
    words: dict[str, str] = {}
    for name in names:
        word = re.sub(r"\W", "_", name, flags=re.A)
        # pgmpy's BIF reader takes these words for keywords wherever it meets them.
        word = re.sub(
            "variable|probability|network|table|default|property", lambda m: m[0].upper(), word
        )
        word = word if word[0].isalpha() else f"n{word}"
        while word in words.values():
            word += "_"
        words[name] = word
    return words


def _escaped(text: str) -> str:
    """Percent-encoded, and so that none of BIF's keywords is left in it."""
    return re.sub("var|pro|net", lambda m: f"%{ord(m[0][0]):X}{m[0][1:]}", quote(text, safe=""))


def to_pgmpy(network: Network) -> Any:
    """A `DiscreteBayesianNetwork`. A gate with over 8 parents becomes a chain of narrower ones."""
    with _quietly():
        from pgmpy.factors.discrete import TabularCPD
        from pgmpy.models import DiscreteBayesianNetwork

    nodes = narrowed(network, _MOST_PARENTS)
    names = _words(node.id for node in nodes)
    states = {names[node.id]: list(_words(node.states).values()) for node in nodes}
    model = DiscreteBayesianNetwork()
    for node in nodes:
        name, parents = names[node.id], [names[parent] for parent in node.parents]
        model.add_node(name)
        # pgmpy's XMLBIF writer keeps only one property a node.
        label = (node.id.replace("=", " part "), node.title or "")
        model.nodes[name]["hyrisk"] = ":".join(map(_escaped, label))
        model.add_edges_from((parent, name) for parent in parents)
        table = full_table(node)
        model.add_cpds(
            TabularCPD(
                name,
                len(node.states),
                table.reshape(-1, len(node.states)).T,
                evidence=parents or None,
                evidence_card=table.shape[:-1] or None,
                state_names={key: states[key] for key in (name, *parents)},
            )
        )
    return model


def write_network(network: Network, path: Path) -> None:
    if not (form := SUFFIXES.get(path.suffix.lower())):
        raise InputError(f"{path}: the name must end in {' or '.join(SUFFIXES)}")
    model = to_pgmpy(network)
    model.name = "procedure"
    with _quietly():
        from pgmpy.readwrite import BIFWriter, XMLBIFWriter

        text = str((BIFWriter if form == "BIF" else XMLBIFWriter)(model))
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_network(path: Path) -> list[Node]:
    """Nodes whose states are success and failure are steps or tasks. Any other is a factor."""
    text, form = read_text(path, limits.DOCUMENT_BYTES), SUFFIXES[path.suffix.lower()]
    text = (tidy_bif if form == "BIF" else tidy_xmlbif)(path, text)
    with _quietly():
        from pgmpy.readwrite import BIFReader, XMLBIFReader

        try:
            if form == "BIF":
                model = BIFReader(string=text, include_properties=True).get_model()
            else:
                model = XMLBIFReader(string=text).get_model()
            model.check_model()
        except Exception as error:  # pgmpy lets its parsers' own errors through.
            raise InputError(f"{path}: it is not a network in {form}: {error}") from None
    try:
        return _from_pgmpy(model)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _from_pgmpy(model: Any) -> list[Node]:
    if len(ends := sorted(model.get_leaves())) != 1:
        raise ValueError(f"it must end in one node, the outcome, and ends in {ends[:6] or 'none'}")
    cpds = {cpd.variable: cpd for cpd in model.get_cpds()}
    labels = {name: str(model.nodes[name].get("hyrisk", "")).partition(":") for name in cpds}
    ids = {name: unquote(label[0]) or name for name, label in labels.items()}
    if len(set(ids.values())) < len(ids):
        ids = {name: name for name in cpds}
    orders: dict[str, Any] = {}
    nodes: dict[str, Node] = {}
    for name in TopologicalSorter({n: cpd.variables[1:] for n, cpd in cpds.items()}).static_order():
        cpd, title = cpds[name], unquote(labels[name][2]) or None
        states, parents = cpd.state_names[name], cpd.variables[1:]
        meanings = [_MEANINGS.get(state.lower(), 2) for state in states]
        passes = sorted(meanings) == [0, 1]
        orders[name] = np.argsort(meanings) if passes else np.arange(len(states))
        table = np.moveaxis(cpd.values, 0, -1)[np.ix_(*(orders[n] for n in (*parents, name)))]
        if not (table >= 0).all():
            raise ValueError(f"the table of {name!r} holds a value that is no probability")
        gated = [nodes[parent].kind != "factor" for parent in parents]
        if any(gated) and not (passes and all(gated)):
            raise ValueError(
                f"{name!r} follows a step, so it and its parents need the states {STATES}"
            )
        nodes[name] = Node(
            ids[name],
            "task" if any(gated) else "step" if passes else "factor",
            title,
            tuple(ids[parent] for parent in parents),
            STATES if passes else tuple(states),
            table / table.sum(axis=-1, keepdims=True),
        )
    if (last := nodes.pop(ends[0])).kind != "task":
        raise ValueError(f"{ends[0]!r} must follow from steps, all with the states {STATES}")
    return [*nodes.values(), replace(last, kind="outcome")]
