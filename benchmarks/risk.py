"""`robust` against `auto` and `buffered`: equal time, a 1% cap, and the same unseen SimPy days."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.publish import markdown_table, publish
from planners.interface import Request
from planners.registry import get_planner
from reports.stats.paired import paired_difference
from scenarios.conditions import with_conditions
from scenarios.examples import example_path
from scenarios.generate import generate
from scenarios.load import load_scenario
from scenarios.scenario import Scenario
from scenarios.sites import Floats
from sim.check import check
from sim.days import run_days

CAP = 0.01
PLANNERS = ("auto", "buffered", "robust")
UNSEEN_SEED = 20_261


class Outcome(NamedTuple):
    objectives: Floats
    failure: float


class Instances(NamedTuple):
    block: str  # of the docs
    mfstsp_25: str
    mfstsp_50: str
    seed: int  # of the generated ones
    generates_chiang: bool


#: The targets are judged on these, and the planners' settings were chosen with them in view.
STANDARD = Instances("risk", "20170606T113251786976", "20170606T123441157583", 1, False)
#: The same kinds, to see whether the results carry over. Choose no setting by these.
HELD_OUT = Instances("risk-held-out", "20170606T123231190878", "20170606T114145593946", 1001, True)


def chiang_200(instances: Instances, changes: dict[str, object]) -> Scenario:
    if not instances.generates_chiang:
        return load_scenario(example_path("chiang-200"), changes=changes)
    as_the_example = {"objective": "co2", "drones.drone.endurance": "30 min"}
    return generate("chiang", 200, instances.seed, changes=as_the_example | changes)


def scenarios(data: Path, instances: Instances) -> Iterator[tuple[str, Scenario]]:
    def mfstsp(problem: str, vehicle_file: int, drones: int) -> Scenario:
        changes = {"customers.vehicle_file": vehicle_file, "vehicles.truck.drones": drones}
        return load_scenario(data / "mfstsp" / problem, "mfstsp", changes)

    hard_windows = {"windows.kind": "hard", "rules.max_stops_per_flight": None, "vehicles.truck.count": None}
    short_flights = {
        "drones.drone.endurance": "4 min",
        "drones.drone.launch_time": "15 s",
        "drones.drone.recovery_time": "15 s",
    }
    seed = instances.seed
    bases = {
        "Chiang 200, 30 min endurance, CO2": chiang_200(instances, {}),
        "mFSTSP, 25 customers, 2 drones, makespan": mfstsp(instances.mfstsp_25, 101, 2),
        "mFSTSP, 50 customers, 3 drones, makespan": mfstsp(instances.mfstsp_50, 103, 3),
        "hard windows, 50 customers, total time": generate("kuo", 50, seed, changes=hard_windows),
        "graded windows, 50 customers, CO2": generate("kuo", 50, seed + 1, changes={"objective": "co2"}),
        "street grid with works, 80 customers, CO2": generate("street-grid", 80, seed, changes=short_flights),
    }
    for name, scenario in bases.items():
        for conditions in ("typical", "windy"):
            yield f"{name}, {conditions}", with_conditions(scenario, conditions)[0]


def plan_and_simulate(scenario: Scenario, planner: str, seconds: float, days: int, seed: int) -> Outcome:
    options = {} if planner == "auto" else {"max_failure": CAP}
    plan = get_planner(planner)(scenario, Request(seconds, seed=seed, workers=1, options=options)).plan
    if not check(scenario, plan).feasible:
        raise RuntimeError(f"{planner}'s plan for {scenario.name} is infeasible")
    table = run_days(scenario, plan, range(days), seed=UNSEEN_SEED).days
    return Outcome(scenario.objective(table).to_numpy(), float(table["failed"].mean()))


def summary(results: dict[str, dict[str, Outcome]], calm_ratio: float) -> str:
    rows, gains, worse = [], [], 0
    for name, outcome in results.items():
        ours, theirs = outcome["robust"].objectives, outcome["buffered"].objectives
        difference, base = paired_difference(ours, theirs), theirs.mean()
        gains.append(1 - ours.mean() / base)
        worse += difference.low > 0
        cells = [f"{outcome[p].objectives.mean():,.2f}, {outcome[p].failure:.2%}" for p in PLANNERS]
        rows.append(
            (
                name,
                *cells,
                f"{-gains[-1]:+.2%} ({difference.low / base:+.2%} to {difference.high / base:+.2%})",
            )
        )
    capped = {p: sum(outcome[p].failure <= CAP for outcome in results.values()) for p in PLANNERS}
    fragile = [outcome for outcome in results.values() if outcome["auto"].failure > 0.1]
    tenfold = sum(10 * outcome["robust"].failure <= outcome["auto"].failure for outcome in fragile)
    header = (
        "scenario",
        *(f"`{p}`: mean, failed" for p in PLANNERS),
        "`robust` against `buffered` (95% interval)",
    )
    return "\n".join(
        (
            markdown_table(header, rows),
            "",
            f"- Of {len(rows)} plans, {capped['robust']} of `robust`'s are within the cap and "
            f"{capped['buffered']} of `buffered`'s.",
            f"- `auto` fails on over 10% of days in {len(fragile)} scenarios; `robust` fails at least ten "
            f"times less often in {tenfold} of those.",
            f"- `robust` is {fmean(gains):.2%} better than `buffered` on average (target 3%), and "
            f"significantly worse on {worse} (target 0).",
            f"- With no uncertainty, it is {calm_ratio - 1:+.2%} from `auto` on Chiang 200 (target 0.5%).",
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the benchmark folder")
    parser.add_argument("--jobs", type=int, default=2, help="processes, each running one planner on one core")
    parser.add_argument("--seed", type=int, default=0, help="of the planners; the unseen days stay the same")
    parser.add_argument("--held-out", action="store_true", help="other instances of the same kinds")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="a smoke run")
    mode.add_argument("--write", action="store_true", help="put the table in docs/benchmarks.md")
    arguments = parser.parse_args()
    seconds, days = (2.0, 100) if arguments.quick else (60.0, 10_000)
    instances = HELD_OUT if arguments.held_out else STANDARD
    if arguments.seed == UNSEEN_SEED:
        parser.error(f"--seed {UNSEEN_SEED} is kept for the days that no planner sees")
    calm = with_conditions(chiang_200(instances, {"restrictions": []}), "calm")[0]
    run = partial(plan_and_simulate, seed=arguments.seed)
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        running = {
            name: {p: pool.submit(run, scenario, p, seconds, days) for p in PLANNERS}
            for name, scenario in scenarios(arguments.data, instances)
        }
        still = [pool.submit(run, calm, planner, seconds, 1) for planner in ("robust", "auto")]
        results = {name: {p: task.result() for p, task in tasks.items()} for name, tasks in running.items()}
        text = summary(results, still[0].result().objectives[0] / still[1].result().objectives[0])
    print(text)
    if arguments.write:
        publish("benchmarks.md", instances.block, text)


if __name__ == "__main__":
    main()
