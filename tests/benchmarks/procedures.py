"""The whole analysis of a procedure of 200 steps, and of a small one against pgmpy's queries."""

import time
from random import Random

from pgmpy.inference import VariableElimination

from hyrisk.assessment.people.hra import assess_procedure
from hyrisk.models.choices import default_choices
from hyrisk.models.procedure import Procedure
from hyrisk.readers.networks import to_pgmpy
from tests.support.people import AET, long_procedure


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def main():
    procedure, choices = Procedure(**long_procedure(Random(1))), default_choices()
    (_, network), _ = timed(lambda: assess_procedure(AET, choices))
    _, first_s = timed(lambda: assess_procedure(procedure, choices))
    _, again_s = timed(lambda: assess_procedure(procedure, choices, ["7.3=failed"]))
    print(f"200 steps, every answer: {first_s:.2f} s of CPU at first, then {again_s:.2f} s")

    _, ours_s = timed(lambda: assess_procedure(AET, choices))
    model = to_pgmpy(network)
    peer, nodes = VariableElimination(model), [name for name in model if name != "outcome"]
    _, peer_s = timed(lambda: [peer.query([name], {"outcome": "failure"}) for name in nodes])
    print(f"16 steps, every answer: {ours_s:.4f} s")
    print(f"pgmpy, the posteriors alone: {peer_s:.4f} s, {peer_s / ours_s:.1f} times as long")


if __name__ == "__main__":
    main()
