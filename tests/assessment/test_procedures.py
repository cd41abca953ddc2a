from math import prod
from random import Random

import pytest

from hyrisk.assessment.people.hra import assess_network, assess_procedure
from hyrisk.errors import InputError
from hyrisk.models import task_inference
from hyrisk.models.choices import Choices, default_choices
from hyrisk.models.procedure import Procedure
from hyrisk.readers.networks import read_network, to_pgmpy, write_network
from tests.support.people import AET, EXAMPLES, chance_of, long_procedure, random_procedure, worlds


def analysed(data, *given, choices=None):
    return assess_procedure(Procedure.model_validate(data), choices or default_choices(), given)[0]


def test_the_acoustic_emission_test(hyrisk):
    """Campari et al. (2024), Table 2. The links are fitted to it; the strict figures are not."""
    found = hyrisk("hra", EXAMPLES / "aet.toml", "--format", "json").json
    assert (round(found["success"], 5), round(found["success_strict"], 5)) == (0.99882, 0.52316)
    assert [(round(t["success"], 5), round(t["success_strict"], 5)) for t in found["tasks"]] == [
        (0.99998, 0.98703),
        (0.99289, 0.85794),
        (0.98905, 0.88477),
        (0.93293, 0.69825),
    ]
    assert found["causes"][0]["id"] == found["improvements"][0]["id"] == "4.2"
    assert max(found["tasks"], key=lambda task: task["sensitivity"])["id"] == "1"


@pytest.mark.parametrize(
    ("method", "step", "given", "hep"),
    [
        ("petro-hra", {"factors": {}}, [], 0.01),
        (
            "petro-hra",
            {"factors": {"stress": "low_negative", "teamwork": "low_positive"}},
            [],
            0.025,
        ),
        (
            "petro-hra",
            {"factors": dict.fromkeys(("time", "complexity", "training"), 0.01)},
            [],
            1e-5,
        ),
        ("petro-hra", {"factors": {"time": "extremely_high_negative", "training": 0.1}}, [], 1),
        ("petro-hra", {"hep": 0.004}, ["crew=Poorly trained"], 0.02),
        ("petro-hra", {"hep": 0.1}, ["crew=untrained"], 1),
        ("petro-hra", {"hep": 0.01}, ["teamwork=3", "stress=very_low_negative"], 0.06),
        ("spar-h", {"factors": {"training": "high", "process": "good"}}, [], 0.00040024),
        (
            "spar-h",
            {"factors": {"procedures": "unavailable", "time": "just_enough"}},
            [],
            0.5 / 1.499,
        ),
        ("spar-h", {"factors": {"motivation": "inappropriate"}}, [], 1),
    ],
)
def test_one_step(method, step, given, hep):
    found = analysed({"method": method, "steps": [{"id": "a", **step}]}, *given)
    assert 1 - found.success == pytest.approx(hep, rel=1e-6)


def test_a_multiplier_can_be_changed():
    choices = Choices.model_validate({"petro_hra_training": {"low_negative": 7}})
    found = analysed({"steps": [{"id": "a", "hep": 0.01}]}, "crew=poorly_trained", choices=choices)
    assert found.success == pytest.approx(0.93)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("as_differences", [False, True])
def test_every_answer_equals_enumeration(seed, as_differences, monkeypatch):
    if as_differences:  # The form that only large networks take by themselves.
        monkeypatch.setattr(task_inference, "_chained", task_inference._differenced)
    data = random_procedure(random := Random(seed))
    known = list(worlds(data))
    [(world, _)] = random.choices(known, [weight for _, weight in known])
    seen = {name: world[name] for name in random.sample(sorted(world), seed % 3)}
    words = {0: "ok", 1: "failed"}
    found = analysed(data, *(f"{name}={words.get(state, state)}" for name, state in seen.items()))
    ahead = {name: state for name, state in seen.items() if name[0] in "sc"}

    def success(cases, given):
        total = chance_of(cases, **given)
        return (
            chance_of(cases, **given | {"outcome": 0}) / total * (1 - given.get("outcome", 0))
            if total
            else None
        )

    assert found.success == pytest.approx(success(known, seen))
    assert found.success_strict == pytest.approx(success(list(worlds(data, strict=True)), seen))
    for node in found.nodes:
        if node.id not in seen:
            states = list(node.states) if node.id == "c" else (0, 1)
            expected = [chance_of(known, **seen, **{node.id: s}) for s in states]
            assert list(node.states.values()) == pytest.approx(
                [p / sum(expected) for p in expected]
            )
        if node.kind in ("step", "task") and node.id not in seen:
            ends = [success(list(worlds(data, {node.id: lambda _, p=p: p})), ahead) for p in (0, 1)]
            assert node.sensitivity == pytest.approx(abs(ends[0] - ends[1]), abs=1e-12)
    failed, gains = seen | {"outcome": 1}, {i.id: i.gain for i in found.improvements}
    assert len(found.causes) == len(data["steps"]) * (
        chance_of(known, **failed) > 0 and seen.get("outcome") != 0
    )
    for cause in (cause for cause in found.causes if cause.id not in seen):
        total = chance_of(known, **failed)
        assert cause.probability == pytest.approx(
            chance_of(known, **failed, **{cause.id: 1}) / total
        )
        without = chance_of(worlds(data, {cause.id: lambda _: 0}), **failed)
        assert cause.share == pytest.approx(max(1 - without / total, 0), abs=1e-9)
        better = success(list(worlds(data, {cause.id: lambda p: p / 10})), ahead)
        assert gains.get(cause.id, 0) == pytest.approx(
            max(better - success(known, ahead), 0), abs=1e-12
        )


def test_influence_and_a_better_factor():
    steps = [{"id": "a", "hep": 0.1}, {"id": "b", "factors": {"procedures": "high_negative"}}]
    tables = {"links": [0.5, 0.4]}, {"table": [0, 0.4, 0.5, 0.7]}
    for gate in tables:
        found = analysed({"steps": steps, "outcome": {"needs": ["a", "b"], **gate}})
        assert [edge.strength for edge in found.edges] == pytest.approx([0.5 * 0.92, 0.4 * 0.95])
        best = found.improvements[0]
        assert (best.id, best.success) == ("procedures", pytest.approx(0.95 * 0.996))


def test_a_failed_step_is_blamed_and_implicates_the_crew():
    data = long_procedure(Random(1), tasks=3, steps=3)
    found = analysed(data, "2.1=failed", "t2=failed")
    assert found.causes[0].id == "2.1"
    assert found.nodes[0].states["low_negative"] > 0.3


def test_200_steps_with_shared_steps_and_common_factors():
    """With strict gates, it succeeds just when every step does, however they are shared."""
    data = long_procedure(Random(2))
    heps = [
        0.01 * {"complexity": 2, "procedures": 0.5}.get(next(iter(s["factors"]), ""), 1)
        for s in data["steps"]
    ]
    cases = {1: 0.72, 2: 0.18, 5: 0.08, 10: 0.02}
    expected = sum(p * prod(1 - times * hep for hep in heps) for times, p in cases.items())
    assert analysed(data).success_strict == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("seed", range(5))
def test_the_pgmpy_network_gives_the_same(seed):
    from pgmpy.inference import VariableElimination

    procedure = Procedure(**random_procedure(Random(seed)))
    found, network = assess_procedure(procedure, default_choices(), ["s1=failed"])
    peer = VariableElimination(to_pgmpy(network)).query(["outcome"], {"s1": "failure"})
    assert found.success == pytest.approx(peer.values[0])


@pytest.mark.parametrize("suffix", [".bif", ".xmlbif"])
def test_exchange(tmp_path, suffix):
    odd = 'A <variable> & "probability" {x}; é'
    wide = {
        "title": odd,
        "steps": [{"id": f"table {n}", "hep": 0.01, "title": odd} for n in range(9)],
    }
    for data in (AET, random_procedure(Random(3)), wide):
        before, network = assess_procedure(Procedure.model_validate(data), default_choices())
        write_network(network, path := tmp_path / f"net{suffix}")
        after = assess_network(read_network(path), default_choices())
        assert (after.success, after.success_strict) == pytest.approx(
            (before.success, before.success_strict)
        )
        assert {(c.id, c.title): c.share for c in after.causes} == pytest.approx(
            {(c.id, c.title): c.share for c in before.causes}
        )
    path.write_text("<BIF>nonsense")
    with pytest.raises(InputError, match=r"net\."):
        read_network(path)


STEP = 'steps = [{id = "a", hep = 0.1}]\n'


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        (
            STEP + 'tasks = [{id="x", needs=["a", "y"]}, {id="y", needs=["x"]}]',
            "",
            "cycle: 'x' needs 'y' needs 'x'",
        ),
        (
            'steps = [{id="a", factors={training="awful"}}]',
            "",
            "step 'a': training has no level 'awful'. Give one of nominal",
        ),
        ('steps = [{id="a", factors={luck="nominal"}}]', "", "no factor 'luck'"),
        (
            'steps = [{id="a", hep=10}]',
            "",
            "steps 'a', hep: Input should be less than or equal to 1",
        ),
        ("steps = [{id=3.10, hep=0.1}]", "", "steps number 1, id: write it in quotes"),
        ('steps = [{id="a", hpe=0.1}]', "", "hpe: there is no such key"),
        ('steps = [{id="a"}]', "", "give its hep or its factors"),
        (STEP + 'tasks = [{id="x", needs=["b"]}]', "", "'x' needs 'b', which is no step"),
        (
            STEP + 'tasks = [{id="x", needs=["a"], links=[2]}]',
            "",
            "links number 1: Input should be less",
        ),
        (STEP + 'tasks = [{id="x", needs=["a"], table=[0]}]', "", "has 2 values"),
        (
            'steps = [{id="a", hep=0}, {id="b", hep=0}]\ntasks = [{id="x", needs=["a"]}]',
            "",
            "nothing needs 'b'",
        ),
        (STEP, "crew=nobody", "there is no crew 'nobody'"),
        (STEP, "b=failed", "'b' is no step or task"),
        ('steps = [{id="a", hep=0}]', "a=failed", "cannot happen"),
        ('steps = [{id="a", factors={stress=true}}]', None, "factors, stress"),
    ],
)
def test_faults_are_named(hyrisk, tmp_path, text, given, message):
    (path := tmp_path / "bad.toml").write_text(text)
    ran = hyrisk("hra", path, *(["--given", given] if given else []))
    assert ran.code == 2
    assert "bad.toml" in ran.err
    assert message in ran.err


def test_the_drawing_keeps_text_as_text(hyrisk, tmp_path):
    (path := tmp_path / "p.toml").write_text('steps = [{id = "$a^$", hep = 0.1}]')
    assert hyrisk("hra", path, "--plot", tmp_path / "p.svg").code == 0
    assert "$a^$" in (tmp_path / "p.svg").read_text()
