import argparse
import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks import ablations, accuracy, kernels, revisions, survey_plan, workflow, yardsticks

BENCHMARKS = {
    "individual": kernels.individual_against_numpy,
    "thresholds": kernels.thresholds_against_the_paper,
    "likelihood": kernels.likelihoods,
    "population": kernels.large_populations,
    "accuracy": accuracy.equilibria,
    "ablations": ablations.worth_of_each_change,
    "yardsticks": yardsticks.beside_published_values,
    "rounds_to_pass": yardsticks.beside_burkina_faso,
    "survey_plan": survey_plan.calibration,
    "default_run": workflow.default_run,
    "what_if": workflow.what_if,
    "new_survey": workflow.new_survey,
    "planning": workflow.planning,
    "many_sites": workflow.many_sites,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("names", nargs="*", help="all of them by default")
parser.add_argument(
    "--against", metavar="REVISION", help="compare the workflow with a git revision"
)
given = parser.parse_args()
known = revisions.WORKS if given.against else BENCHMARKS
if unknown := set(given.names) - set(known):
    parser.error(f"no benchmark is called {', '.join(unknown)}. Choose from {', '.join(known)}.")
lacking = set() if "COUNTRY" in os.environ else {"country", "new_survey"}
if lacking & set(given.names):
    parser.error("set COUNTRY to the configuration of an ESPEN export, with absolute paths.")
names = given.names or [name for name in known if name not in lacking]
own = (result for name in names for result in BENCHMARKS[name]())
for result in revisions.compare(given.against, names) if given.against else own:
    print(result, flush=True)
