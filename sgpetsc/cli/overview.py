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
    notes = []
    for name, output in summary["outputs"].items():
        for n in sorted({-(-count * part // _ROWS) for part in range(1, _ROWS + 1)}):
            rows.append([name, n, *_statistics(output, n - 1)])
        if result.case["outputs"][name]["quantity"] == "reaction" and _has_peaked(output):
            rows.append([name, "peak", *_statistics(output["peak"], None)])
            notes.append(f"At the peak of {name}: {describe_cause(output['peak']['governed_by'])}")
    print_table([row[:3] for row in rows] if summary["method"] == "deterministic" else rows)
    if notes := notes + _probabilities(summary):
        print("", *notes, sep="\n")


def _has_peaked(output: dict[str, Any]) -> bool:
    return output["peak"]["governed_by"]["at_last_increment"] < 1


def describe_cause(governed: dict[str, Any]) -> str:
    events = {
        "steel has yielded": governed["steel_yield"],
        "concrete is crushing": governed["crushing"],
    }
    parts = [
        f"{event} at ({x['where'][0]:.0f}, {x['where'][1]:.0f})"
        + (f" with probability {x['probability']:.2g}" if x["probability"] < 1 else "")
        for event, x in events.items()
        if x["where"]
    ]
    return "; ".join(parts) or governed["cause"]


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
    for name, state in summary["limit_states"].items():
        low, high = state["interval"]
        beta = "" if state["beta"] is None else f", beta = {state['beta']:.2f}"
        lines.append(
            f"Pr({name}) = {state['probability']:.3g} (95 %: {low:.3g} to {high:.3g}){beta}"
        )
    for name, described in summary["inputs"].items():
        if "terms" in described:
            lines.append(
                f"{name}: {described['terms']} terms keep {described['variance_kept']:.0%} of "
                f"the field's variance"
            )
    return lines
