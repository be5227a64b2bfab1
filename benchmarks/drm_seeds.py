"""Fly the DRM for many seeds and print the worst margin of each requirement.

python benchmarks/drm_seeds.py RUNS [KEY=VALUE]...
"""

import sys
import time

import missionsim

runs, settings = int(sys.argv[1]), sys.argv[2:]
start = time.process_time()
outcomes = [
    missionsim.run(missionsim.load("drm.yaml", settings=settings, seed=seed)).requirements
    for seed in range(runs)
]
print(f"{(time.process_time() - start) / runs:.1f} s of processor time a run")
for row in zip(*outcomes, strict=True):
    missed = [seed for seed, outcome in enumerate(row) if outcome.verdict != "pass"]
    worst = min(row, key=lambda o: float("inf") if o.margin is None else o.margin)
    print(f"{worst.id:8} worst {worst.measured} {worst.unit}; not passed for seeds {missed}")
