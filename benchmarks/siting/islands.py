"""Sites on the Kagawa islands under both measures, and sites on a line."""

from time import perf_counter

from benchmarks.common import data_folder, hardware, print_table
from placement.siting import line
from placement.siting.islands import solve as islands
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Settings
from scenarios.siting.read import read_siting_inputs

TARGETS, TARGET_SECONDS = {"P1": ("distance", 1.950), "P2": ("squared", 5.285)}, 10
# The outermost site and the expected distance, under the standard normal.
KNOWN = {2: ("0.674490", "0.47322173"), 20: ("2.408169", "0.06018774"), 200: ("3.668374", "0.00623865")}


def on_islands() -> bool:
    settings = {"area": {"boundary": "kagawa_islands.geojson"}, "siting": {"method": "regions"}}
    regions = read_siting_inputs(
        Scenario(Settings.model_validate(settings), data_folder("boundaries"))
    ).regions
    assert regions is not None
    land, rows, met = regions["shape"].to_numpy(), [], True
    islands.region_sites(land, 2, starts=1)  # compiles
    for problem, (cost, target) in TARGETS.items():
        for method in islands.METHODS:
            began = perf_counter()
            found = islands.region_sites(land, 4, cost=cost, method=method)
            seconds, verdict = perf_counter() - began, ""
            if method == "best":
                met &= (good := found.cost <= target and seconds <= TARGET_SECONDS)
                verdict = f"{target:.3f} in {TARGET_SECONDS} s: {'met' if good else 'NOT met'}"
            means = f"{found.mean_distance:.4f}", f"{found.mean_squared_distance:.4f}"
            rows.append([problem, method, *means, seconds, verdict])
    header = ["Solution", "Method", "Mean km", "Mean km²", "Seconds", "Target"]
    print_table("Four sites: each solution under both measures", header, rows)

    rows = []
    for count in (8, 16, 24):
        rows.append([count])
        for method in islands.METHODS:
            began = perf_counter()
            found = islands.region_sites(land, count, method=method, starts=None if method == "best" else 10)
            rows[-1] += [f"{found.cost:.4f}", perf_counter() - began]
    print_table(
        "More sites, P1; the paper's method from 10 starts",
        ["Sites", "best, km", "Seconds", "alternating, km", "Seconds"],
        rows,
    )
    return met


def on_a_line() -> bool:
    rows: list[list[object]] = []
    met = True
    for count, known in KNOWN.items():
        for method in line.METHODS:
            began = perf_counter()
            found = line.line_sites(count, method=method)
            digits = f"{found.sites[-1]:.6f}", f"{found.cost:.8f}"
            met &= digits == known
            rows.append(
                [
                    count,
                    method,
                    *digits,
                    f"{perf_counter() - began:.2f}",
                    "met" if digits == known else "NOT met",
                ]
            )
    print_table(
        "A line", ["Sites", "Method", "Outermost", "Expected distance", "Seconds", "Every digit"], rows
    )

    rows = []
    for count in (20, 200):
        for exponent in (1, 2, 4, 8):
            found = line.line_sites(count, exponent=exponent)
            mean, outer = found.mean_distance, found.site_mean_distances[-1]
            rows.append(
                [
                    count,
                    exponent,
                    f"{mean:.5f}",
                    f"{outer:.5f}",
                    float(outer / mean),
                    f"{1 - found.shares_within(10 / count).sum():.3%}",
                ]
            )
    header = ["Sites", "Exponent", "Expected distance", "At the outermost site", "Ratio", "Beyond 10 / sites"]
    print_table("The average against the outermost users", header, rows)
    return met


def main() -> None:
    print(hardware())
    print("\nAll targets met." if all([on_islands(), on_a_line()]) else "\nA target is NOT met.")


if __name__ == "__main__":
    main()
