"""The short table with which a run ends."""

from typing import Any

from sgpetsc.cli.console import print_table
from sgpetsc.results.result import Result

_ROWS = 4


def print_overview(result: Result) -> None:
    summary, count = result.summary, result.increments
    print(f"\n{summary['title'] or 'Case'}: {describe_method(summary)}")
    print(f"{count} increments, {summary['status']} in {summary['solve_seconds']:.3g} s\n")
    if not count or not summary["outputs"]:
        return
    rows: list[list[object]] = [
        ["output", "increment", "mean", "std", "CoV %", "5 %", "95 %", "RMSE"]
    ]
    for name, output in summary["outputs"].items():
        for n in sorted({-(-count * part // _ROWS) for part in range(1, _ROWS + 1)}):
            rows.append([name, n, *_statistics(output, n - 1)])
        if max(output["mean"]) > output["mean"][-1] or summary["collapse_probability"][-1]:
            rows.append([name, "peak", *_statistics(output["peak"], None)])
    print_table([row[:3] for row in rows] if summary["method"] == "deterministic" else rows)
    for line in _probabilities(summary):
        print(line)


def describe_method(summary: dict[str, Any]) -> str:
    if summary["method"] == "deterministic":
        return "deterministic, at the mean values"
    if summary["method"] == "monte-carlo":
        return f"Monte Carlo, {summary['samples']['total']:,} samples"
    pieces = summary["pieces"]
    name = "stochastic Galerkin" if summary["method"] == "galerkin" else "collocation"
    if len(pieces) > 1:
        return f"{name} on {len(pieces)} pieces, {summary['solves']:,} realizations"
    return f"{name}, degree {pieces[0]['degree']} ({pieces[0]['terms']} terms)"


def _statistics(output: dict[str, Any], row: int | None) -> list[object]:
    values = [output["mean"], output["std"], *(output["quantiles"][q] for q in ("0.05", "0.95"))]
    mean, std, low, high = values if row is None else (history[row] for history in values)
    error = output.get("rmse") if row is None or "rmse" not in output else output["rmse"][row]
    cov = f"{100 * std / abs(mean):.2f}" if mean else "-"
    return [mean, f"{std:.4g}", cov, low, high, "-" if error is None else f"{error:.2g}"]


def _probabilities(summary: dict[str, Any]) -> list[str]:
    lines = []
    for name, output in summary["outputs"].items():
        for threshold, history in zip(output["thresholds"], output["exceedance"], strict=True):
            lines.append(f"Pr({name} >= {threshold:g}) = {history[-1]:.4g} at the last increment")
    if collapse := summary["collapse_probability"][-1]:
        lines.append(f"Pr(collapse before the last increment) = {collapse:.4g}")
    return ["", *lines] if lines else []
