"""`auto` on a set of instances, beside the textbook model on HiGHS and CP-SAT. Run it again to resume."""

import argparse
import csv
import json
import re
import sys
from dataclasses import asdict
from functools import partial
from pathlib import Path

import optimal
from benchmarks import peers, scoreboard, switches
from benchmarks.instances import sets
from benchmarks.scoreboard import Run
from rmcmax import Instance, RmcmaxError, write_schedule
from rmcmax._kernels.catalogue import load_all

_QUICK = 14  # instances


def run_all(makers: sets.Makers, options: argparse.Namespace) -> list[Run]:
    known, time_limit, log, proofs = {}, options.time_limit, options.results / "runs.jsonl", options.save
    solvers = peers.SOLVERS | {"auto": partial(peers.auto, check=True if proofs else None)}
    for line in log.read_text().splitlines() if log.exists() else []:
        if line.endswith("}}") and '"lots"' in line:  # a killed run may have torn its last line
            entry = json.loads(line)
            known[entry["key"]] = peers.Answer(**entry["answer"])
    load_all()
    optimal.solve(Instance([[3, 4], [5, 4], [6, 6], [7, 9]]), solver="cpsat")  # loads OR-Tools, as a warm process has
    runs = []
    for name, make in makers.items():
        instance = make()
        for solver in options.solvers:
            key = f"{instance.digest} {solver} {time_limit} {proofs} {options.without}"
            if key not in known:
                known[key], result = solvers[solver](instance, time_limit)
                if proofs and result:
                    write_schedule(result.schedule, proofs / f"{name}.schedule.json")
                    result.certificate.write(proofs / f"{name}.certificate.json.gz")
                with log.open("a") as file:
                    file.write("\n" + json.dumps({"key": key, "answer": asdict(known[key])}))
                print(f"{name} {solver} {known[key].seconds:.2f} s", file=sys.stderr)
            answer = known[key]
            makespan = None if answer.lots is None else peers.makespan_of(instance, answer.lots)
            runs.append(Run(name, solver, makespan, answer.bound, answer.claims_optimal, answer.seconds, answer.extra))
    return runs


def recheck(makers: sets.Makers, proofs: Path) -> int:
    """Judge the saved schedules by the saved certificates alone."""
    verdicts = []
    for name, make in makers.items():
        try:
            files = [proofs / f"{name}.{kind}" for kind in ("schedule.json", "certificate.json.gz")]
            verdicts.append(str(optimal.verify(make(), files[0], certificate=files[1]).verdict))
        except RmcmaxError as error:
            verdicts.append("refused")
            print(f"{name}: {error}")
    print(", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in sorted(set(verdicts))))
    return int(bool({"refused", "invalid"} & set(verdicts)))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solvers", description=__doc__)
    add = parser.add_argument
    add("set", nargs="?", default="fanjul", help=f"a folder, a .tar.xz, or new draws of {', '.join(sets.GENERATED)}")
    add("--seed", type=int, default=1, help="of the generated instances (default: 1)")
    add("--match", default="", metavar="REGEX", help="only the instances whose names have this")
    add("--quick", action="store_true", help=f"only about {_QUICK} instances, evenly spread")
    add("--open", type=Path, metavar="CSV", help="only those that this file of results has as not proved")
    add("--time-limit", type=float, default=10.0)
    add("--solvers", nargs="+", choices=list(peers.SOLVERS), default=["auto"])
    add("--reference", type=Path, metavar="CSV", help="published results, quoted beside ours")
    add("--results", type=Path, default=Path("benchmarks/results"), help="the folder for the log and the plot")
    add("--csv", type=Path, help="write auto's results here")
    add("--save", type=Path, metavar="FOLDER", help="ask for certificates, and write them and the schedules here")
    add("--recheck", type=Path, metavar="FOLDER", help="solve nothing: check the files that --save wrote")
    switches.add_option(parser)
    return parser


def main() -> int:
    options = (parser := _parser()).parse_args()
    if options.set not in sets.GENERATED and not Path(options.set).exists():
        parser.error(f"there is no set, folder or archive {options.set}")
    makers = sets.makers(options.set, options.seed)
    names = [name for name in makers if re.search(options.match, name)]
    if options.open:
        rows = csv.DictReader(options.open.read_text().splitlines())
        names = sorted(set(names) & {row["instance"] for row in rows if row["status"] != "optimal"})
    makers = {name: makers[name] for name in names[:: max(1, len(names) // _QUICK) if options.quick else 1]}
    if not makers:
        parser.error("no instance is chosen")
    if options.recheck:
        return recheck(makers, options.recheck)
    for folder in filter(None, [options.results, options.save]):
        folder.mkdir(parents=True, exist_ok=True)
    with switches.without(options.without):
        runs = run_all(makers, options)
    reference = scoreboard.read_reference(options.reference, makers)
    print(scoreboard.report(runs, reference))
    if options.csv:
        scoreboard.write_csv(runs, reference, options.csv)
    plot = options.results / f"{Path(options.set).name.partition('.')[0]}.svg"
    scoreboard.draw(runs, reference, options.time_limit, plot)
    faults = scoreboard.contradictions(runs, reference)
    print("\n".join(faults) or f"No bound is above a known makespan. The plot is {plot}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
