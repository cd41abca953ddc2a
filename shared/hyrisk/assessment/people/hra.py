"""The human reliability analysis of one procedure."""

from collections.abc import Iterator, Sequence

import numpy as np

from hyrisk.assessment.people.crews import split_evidence
from hyrisk.errors import InputError
from hyrisk.events.basis import Basis
from hyrisk.events.people import Cause, Improvement, NetworkEdge, NetworkNode, ProcedureAssessed
from hyrisk.models.choices import MODEL_VERSION, Choices
from hyrisk.models.human_error import Levels
from hyrisk.models.procedure import Procedure
from hyrisk.models.task_inference import Beliefs, Observed, success_probability
from hyrisk.models.task_network import Network, Node, build, rewards_failure, strengths, strict

UNCONFIRMED = "Petro-HRA's multipliers are not confirmed against its guideline"


def assess_procedure(
    procedure: Procedure, choices: Choices, given: Sequence[str] = (), event: str | None = None
) -> tuple[ProcedureAssessed, Network]:
    """`given` holds evidence, such as 3.2=failed or crew=untrained. Also returns the network."""
    seen, crew = split_evidence(build(procedure, choices), procedure, given)
    network = build(procedure, choices, crew)
    result = _assess(network, seen, choices)
    gains = [*result.improvements, *_better_factors(procedure, network, crew, seen, choices)]
    basis = result.basis
    basis["events"] += [event] if event else []
    basis["overrides"] += [f"{factor}: {level}, as given" for factor, level in crew.items()]
    basis["assumed"] += [procedure.note] if procedure.note else []
    named = crew or procedure.factors or procedure.common or any(s.factors for s in procedure.steps)
    if named and procedure.method == "petro-hra":
        basis["assumed"].append(UNCONFIRMED)
        changed = [name for name in choices.changes() if name.startswith("petro_hra")]
        basis["overrides"] += [f"{name}: from the settings" for name in changed]
    update = {"credit": procedure.credit, "improvements": _best_first(gains), "basis": basis}
    return result.model_copy(update=update), network


def assess_network(
    network: Network, choices: Choices, given: Sequence[str] = ()
) -> ProcedureAssessed:
    """For one that was imported, and so has no factors or crews by name."""
    return _assess(network, split_evidence(network, None, given)[0], choices)


def _assess(network: Network, seen: Observed, choices: Choices) -> ProcedureAssessed:
    beliefs = Beliefs(network, seen)
    if not beliefs.is_possible:
        raise InputError("by this procedure, what is given cannot happen")
    is_strict = all(node.gate in (None, "strict") for node in network)
    harsh = beliefs if is_strict else Beliefs(strict(network), seen)
    ahead = _before_the_work(network, seen)
    plain = beliefs if ahead == seen else Beliefs(network, ahead)

    marginals = {node.id: beliefs.marginal(node.id) for node in network}
    layers: dict[str, int] = {}
    nodes = []
    for node in network:
        layers[node.id] = 1 + max((layers[parent] for parent in node.parents), default=-1)
        passes = node.kind != "factor"
        nodes.append(
            NetworkNode(
                id=node.id,
                title=node.title,
                kind=node.kind,
                gate=node.gate,
                layer=layers[node.id],
                states=dict(zip(node.states, marginals[node.id].tolist(), strict=True)),
                success=marginals[node.id][0] if passes else None,
                success_strict=harsh.marginal(node.id)[0] if passes and harsh.is_possible else None,
                observed=node.states[seen[node.id]] if node.id in seen else None,
                sensitivity=_sensitivity(node, plain),
            )
        )
    steps = [node for node in network if node.kind == "step"]
    flags = [
        f"The table of {node.id!r} makes it likelier to succeed when something that it needs fails."
        for node in network
        if rewards_failure(node)
    ]
    if ahead != seen:
        flags.append("Sensitivities and improvements leave out what is given about the tasks.")
    return ProcedureAssessed(
        title=network[-1].title,
        success=nodes[-1].success,
        success_strict=nodes[-1].success_strict,
        credit="strict",
        nodes=nodes,
        edges=[
            NetworkEdge(parent=parent, child=node.id, strength=strength)
            for node in network
            for parent, strength in zip(node.parents, strengths(node, marginals), strict=True)
        ],
        causes=_causes(steps, beliefs),
        improvements=_best_first(
            [_better_step(step, plain, choices) for step in steps if step.id not in ahead]
        ),
        basis=Basis(model_version=MODEL_VERSION, events=[], assumed=[], overrides=[], flags=flags),
    )


def _before_the_work(network: Network, seen: Observed) -> Observed:
    """What would change the outcome is asked without knowing how the tasks ended."""
    return {node.id: seen[node.id] for node in network if node.id in seen and not node.gate}


def _sensitivity(node: Node, beliefs: Beliefs) -> float | None:
    if node.kind == "outcome":
        return None
    success, failure = beliefs.forced(node.id)
    possible = success + failure > 0
    return float(np.ptp(success[possible] / (success + failure)[possible]))


def _causes(steps: Sequence[Node], beliefs: Beliefs) -> list[Cause]:
    if not (failure := beliefs.ends[1]):
        return []
    causes = [
        Cause(
            id=step.id,
            title=step.title,
            share=max(round(1 - beliefs.forced(step.id)[1, 0] / failure, 12), 0),
            probability=min(beliefs.joint(step.id)[1, 1] / failure, 1),
        )
        for step in steps
    ]
    return sorted(causes, key=lambda cause: (-cause.share, -round(cause.probability, 12)))


def _better_step(step: Node, beliefs: Beliefs, choices: Choices) -> Improvement:
    success, failure = beliefs.with_fewer_errors(step.id, choices.improved_step_share)
    after = success / (success + failure)
    return Improvement(
        kind="step",
        id=step.id,
        change=f"cut the errors of step {step.id} by {100 * (1 - choices.improved_step_share):g}%",
        success=after,
        gain=after - beliefs.ends[0] / beliefs.ends.sum(),
    )


def _better_factors(
    procedure: Procedure, network: Network, crew: Levels, seen: Observed, choices: Choices
) -> Iterator[Improvement]:
    """Each factor that is worse than nominal anywhere, raised to nominal everywhere."""
    ahead = _before_the_work(network, seen)
    before = success_probability(network, ahead) or 0
    named = {*crew, *procedure.factors, *(common.factor for common in procedure.common)}
    for factor in sorted(named.union(*(step.factors or () for step in procedure.steps))):
        after = success_probability(build(procedure, choices, crew, mended=factor), ahead)
        if after is not None:
            change = f"raise {factor} to nominal wherever it is worse"
            yield Improvement(
                kind="factor", id=factor, change=change, success=after, gain=after - before
            )


def _best_first(improvements: Sequence[Improvement]) -> tuple[Improvement, ...]:
    helpful = [found for found in improvements if found.gain > 1e-14]
    return tuple(sorted(helpful, key=lambda found: -round(found.gain, 14)))
