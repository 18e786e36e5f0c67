import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

KERNEL = """
from filaria.inference import diagnostics
from filaria.models.compiled import kernel

print(kernel(lambda x: x + 1)(1), diagnostics.InferenceData.__name__)
"""


def test_arviz_and_kernels_do_without_a_user_cache(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(KERNEL)
    # Not even root can make a folder inside a file.
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(script / "cache"))
    done = subprocess.run(
        [sys.executable, script], env=os.environ | blocked, capture_output=True, text=True
    )
    assert done.stdout == "2 InferenceData\n", done.stderr
    assert list(tmp_path.iterdir()) == [script]


def test_each_kind_of_processor_has_a_cache_of_its_own(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from filaria.models.compiled import kernel\nkernel(lambda x: x + 1)(1)\n")
    for processor in ({}, {}, {"NUMBA_CPU_NAME": "generic"}):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | processor
        subprocess.run([sys.executable, script], env=environment, check=True)
    assert len(list(tmp_path.glob("cache/**/*.nbi"))) == 2


# What a likelihood runs: the equilibrium, and then the history. Compiling is slow, and every kernel
# has the same options, so one model stands for all.
RUN = """
import numpy as np
from filaria.models.age_structured import equilibrium, dynamics
from filaria.models.age_structured.parameters import published
from filaria.models.panel import Panel
from filaria.models.programme import Programme, Round, Survey, round_table

ages, forces = equilibrium.PAPER_AGES, np.geomspace(0.01, 10, 20)
kinds = [Survey(), Survey(antigen=True)]
surveys = [kind._replace(month=month) for month in range(0, 121, 6) for kind in kinds]
rounds = [Round(month, 0.7, 0.55, 0.95, 6) for month in (0, 12, 24)]
programme = Programme(np.full(120, 0.5), rounds, attendance=0.5)
people = Panel(ages, round_table(rounds), surveys, 120)
p = published("culex")
start = equilibrium.Equilibria(p, forces, equilibrium.SurveyWeights.of(ages, kinds))
course = dynamics.follow(p, forces, people, programme)
for values in (start.biting, start.prevalence(), course.prevalence, course.larvae):
    assert np.isfinite(values).all()
    print(values.tolist())
"""


def test_kernels_give_the_same_digits_when_just_compiled_and_when_cached(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    fresh, cached = (
        subprocess.check_output([sys.executable, "-c", RUN], env=environment) for _ in range(2)
    )
    assert len(list(tmp_path.glob("**/dynamics._run-*.nbi"))) == 1
    # The lines are too long for pytest to show their differences in good time.
    lines = zip(fresh.splitlines(), cached.splitlines(), strict=True)
    assert [first == second for first, second in lines] == [True] * 4
