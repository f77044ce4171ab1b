"""What a sample to failure costs with the default concrete, beside "rotating-crack"."""

import statistics

from harness import print_heading, print_table

import sgpetsc

SAMPLES, ROUNDS = 32, 5
SCATTER = {"distribution": "lognormal", "mean": 22.6, "cov": 0.12}
CASES = {"lefas": {}, "b1": {"materials.concrete.fcm": SCATTER}}


def milliseconds(name: str, model: str) -> float:
    analysis = {"method": "monte-carlo", "samples": SAMPLES, "fields": "none"}
    overrides = {**CASES[name], "analysis": analysis, "materials.concrete.model": model}
    return float(1000 * sgpetsc.run(name, overrides=overrides).summary["solve_seconds"] / SAMPLES)


def main() -> None:
    print_heading()
    rows = []
    for name in CASES:
        models = "nonlocal-crack", "rotating-crack"
        pairs = [[milliseconds(name, model) for model in models] for _ in range(ROUNDS)]
        times = [statistics.median(column) for column in zip(*pairs, strict=True)]
        rows.append([name, *times, statistics.median(new / old for new, old in pairs)])
    print_table(["Example", "Default (ms)", "Rotating crack (ms)", "Ratio"], rows)


if __name__ == "__main__":
    main()
