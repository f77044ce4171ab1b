"""The paper's million samples of the beam on two ranks, between two shorter runs on one."""

import argparse

from harness import print_heading, print_table, run_case


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1_000_000)
    samples = parser.parse_args().samples
    print_heading()
    rows, rates = [], []
    for ranks, count in (1, samples // 50), (2, samples), (1, samples // 50):
        settings = {"analysis.method": "monte-carlo", "analysis.samples": count}
        summary, measured = run_case("beam", settings, ranks)
        rates.append(count / summary["solve_seconds"])
        midspan = [f"{summary['outputs']['midspan'][key][-1]:.5g}" for key in ("mean", "std")]
        rows.append(
            [
                ranks,
                f"{count:,}",
                summary["samples"]["failed"][-1],
                *midspan,
                round(rates[-1]),
                measured.gigabytes,
            ]
        )
    print_table(
        ["Ranks", "Samples", "Failed", "μ (mm)", "σ (mm)", "Samples a second", "GB a rank"], rows
    )
    print(f"Two ranks over one: {2 * rates[1] / (rates[0] + rates[2]):.2f}")


if __name__ == "__main__":
    main()
