"""Times HyRAM+ on the reference station. It runs in the peer's own environment."""

import json
import sys
import tempfile
import time
from pathlib import Path

from hyram.qra.analysis import conduct_analysis
from hyram.qra.component import create_component_set
from hyram.qra.component_failure import create_failure_set

given = json.loads(Path(sys.argv[1]).read_text())["inputs"]
counts = given["component_counts"]
with tempfile.TemporaryDirectory() as folder:
    wall, cpu = time.perf_counter(), time.process_time()
    found = conduct_analysis(
        given["pipe_inner_diameter_mm"] / 1000,
        given["ambient_temperature_K"],
        given["ambient_pressure_abs_Pa"],
        given["temperature_K"],
        given["pressure_abs_MPa"] * 1e6,
        given["species"],
        given["occupant_positions_m"],
        component_set=create_component_set(list(counts), list(counts.values()), given["species"]),
        failure_set=create_failure_set(given["fuellings_per_yr"], 1, 1),
        output_dir=folder,
        create_plots=False,
    )
    print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, found["total_pll"]]))
