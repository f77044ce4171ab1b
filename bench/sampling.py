"""Monte Carlo on the beam, on one core: samples a second against OpenSeesPy."""

import argparse
import statistics

from harness import print_heading, print_table, run_case, run_peer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    print_heading()
    # The peer's modulus is uniform within ±17 %, which is a CoV of 10 %.
    settings = {"analysis.method": "monte-carlo", "materials.concrete.alpha_e.cov": 0.1}
    rows, ratios = [], []
    for seed in range(rounds):
        peer = run_peer("opensees_beam.py", 50, seed)
        summary, _ = run_case("beam", settings | {"analysis.seed": seed})
        theirs, ours = (
            1 / peer["seconds_per_sample"],
            summary["samples"]["total"] / summary["solve_seconds"],
        )
        ratios.append(ours / theirs)
        rows.append(
            [theirs, peer["failures"], round(ours), summary["samples"]["failed"][-1], ratios[-1]]
        )
    print_table(
        [f"OpenSeesPy {peer['openseespy']}, 1/s", "failed", "sgpetsc, 1/s", "failed", "Ratio"], rows
    )
    print(f"Median ratio: {statistics.median(ratios):.0f}")


if __name__ == "__main__":
    main()
