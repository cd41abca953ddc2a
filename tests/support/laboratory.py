"""Made-up laboratory results, in which one steel is far worse than the other."""

import numpy as np

HEADER = "Steel,C [%],Mn [%],Cr [%],H2 pressure [MPa],ΔK [MPa√m],da/dN [m/cycle]"
STEELS = {"X52": ("0.06,1.2,", 3), "X65": ("0.1,1.5,0.25", 200)}


def write_laboratory(path):
    random, lines = np.random.default_rng(0), [HEADER]
    for steel, (chemistry, faf) in STEELS.items():
        for pressure_mpa in (0, 5, 20):
            for delta_k in np.linspace(12, 25, 12):
                scatter = np.exp(random.normal(0, 0.03))
                rate = 7e-12 * delta_k**3 * (faf if pressure_mpa else 1) * scatter
                lines.append(f"{steel},{chemistry},{pressure_mpa},{delta_k:.2f},{rate:.4e}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path
