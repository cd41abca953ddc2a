"""Time api581-engine on thinning and four holes. Runs in the peer's own environment.

Prints components a second. Imports and the first call are left out of the time.
"""

import sys
import time

from api581.api import damage, level1

HOLES_M = {"small": 0.0064, "medium": 0.025, "large": 0.102, "rupture": 0.406}


def assess(pressure_pa):
    damage.thinning_unclad(
        damage.ThinningUncladInput(
            wall={"starting_thickness_m": 0.026, "corrosion_rate_m_year": 1e-4, "elapsed_years": 9},
            strength={
                "differential_pressure_pa": pressure_pa,
                "diameter_m": 0.718,
                "flow_stress_pa": 634e6,
                "starting_thickness_m": 0.026,
                "shape": "cylinder",
            },
            inspections={"confidence": "medium"},
            injection_point_factor=1,
            deadleg_factor=1,
            online_monitoring_factor=1,
        )
    )
    for hole, diameter_m in HOLES_M.items():
        level1.release_to_flammable(
            level1.ReleaseToFlammableInput(
                source={
                    "diameter_m": diameter_m,
                    "upstream_pressure_pa_abs": pressure_pa + 101325,
                    "temperature_k": 280,
                    "molecular_weight_kg_kmol": 2,
                    "heat_capacity_ratio": 1.406,
                },
                operating_temperature_k=280,
                component_mass_kg=450,
                inventory_group_mass_kg=5000,
                detection="C",
                isolation="C",
                duration_hole=hole,
                rupture_maximum_duration_s=3600 if hole == "rupture" else None,
                fluid="H2",
                final_release_phase="gas",
                autoignition_temperature_k=673.15,
                mitigation_fraction=0,
            )
        )


if __name__ == "__main__":
    count = int(sys.argv[1])
    assess(1e7)
    start = time.perf_counter()
    for index in range(count):
        assess(5e6 + 1e3 * index)
    print(count / (time.perf_counter() - start))
