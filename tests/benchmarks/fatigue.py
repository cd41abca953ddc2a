"""Counting, a life study and one prediction, each beside its baseline in the same run."""

import statistics
import time
from collections import Counter

import numpy as np
import rainflow

from hyrisk import Choices
from hyrisk.assessment.fatigue.counter import CycleCounter, usable
from hyrisk.assessment.fatigue.packed import Series
from hyrisk.learning import dataset, training
from hyrisk.learning.manifest import encode
from hyrisk.learning.predictor import Predictor
from hyrisk.models.crack_life import Crack
from hyrisk.models.crack_probability import sampled_lives, yearly_failure_probability
from hyrisk.models.cycle_bins import Cycles
from hyrisk.models.rainflow import close_cycles

CHOICES, ROUNDS = Choices(), 7


def compare(title, cases, repeats=1, has_baseline=True):
    """The first case is the baseline."""
    seconds = {name: [] for name in cases}
    for _ in range(ROUNDS + 1):
        for name, run in cases.items():
            start = time.perf_counter()
            for _ in range(repeats):
                run()
            seconds[name].append((time.perf_counter() - start) / repeats)
    medians = {name: statistics.median(times[1:]) for name, times in seconds.items()}
    print(f"\n{title}")
    for name, median in medians.items():
        ratio = f"{next(iter(medians.values())) / median:8.1f} x" * has_baseline
        print(f"  {name:52}{1000 * median:10.3f} ms{ratio}")


def counting():
    random, count = np.random.default_rng(0), 1_000_000
    times = 1.7e9 + np.arange(count, dtype=float)
    values = 7 + np.sin(times / 13_751) + random.normal(0, 0.02, count)
    samples, plain = Series(times=times, values=values), values.tolist()

    def cleaned():
        faults = Counter()
        CycleCounter.new().feed(usable(samples, faults), CHOICES, faults, last=True)

    compare(
        "Counting 1,000,000 noisy samples",
        {
            "rainflow package": lambda: list(rainflow.extract_cycles(plain)),
            "our counter": lambda: close_cycles(values),
            "our counter, with the cleaning before it": cleaned,
        },
    )


def life_study():
    def prepared():
        crack = Crack(770, 26, 2, 6, 1, 280.15, 1.1, points=4000)
        return crack, crack.growth(Cycles(*np.array([[8], [15], [1000.0]])))

    def probability():
        crack, growth = prepared()
        yearly_failure_probability(crack, [], growth, 15, 55, CHOICES, np.linspace(0, 50, 30))

    compare(
        "One crack, from its inputs",
        {
            "a life study of 1,000 samples": lambda: sampled_lives(
                *prepared(), 15, 55, CHOICES, 1000
            ),
            "the yearly probability over 50 years": probability,
        },
        has_baseline=False,
    )


def prediction():
    print("\nRebuilding the shipped model, which takes a minute", flush=True)
    data = dataset.from_design_curve(0)
    trained, predictor = training.train(data, "class", "shipped", 0, lambda _: None), Predictor()
    print(f"It is identical to the shipped file: {trained.manifest == predictor.manifest}")
    case = data.rows.take(slice(5, 6))
    row = encode(case, predictor.manifest.inputs, predictor.manifest.categories)
    compare(
        "One prediction by that model",
        {
            "scikit-learn pipeline": lambda: trained.pipeline.predict_proba(row),
            "ONNX Runtime": lambda: predictor.run(row),
            "ONNX Runtime, with our checks and the design curve": lambda: (
                predictor.predict_laboratory(case, 1.1)
            ),
        },
        repeats=300,
    )


if __name__ == "__main__":
    counting()
    life_study()
    prediction()
