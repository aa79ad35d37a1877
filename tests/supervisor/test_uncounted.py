"""An engine that must first be compiled still gets its whole time."""

import pytest

COMPILE = """
import os, sys, time
from isopilot.native.uncounted import uncounted
with uncounted():
    until = time.process_time() + {cpu}
    while time.process_time() < until:
        pass
    time.sleep({wall})
os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
"""


@pytest.mark.parametrize(
    ("limit", "cpu", "wall"), [({"max_cpu_time": "1 s"}, 1.5, 0), ({"max_time": "6 s"}, 0, 7)]
)
def test_compiling_is_not_held_against_a_limit(fake, limit, cpu, wall):
    file = fake.write(stop=limit).file
    file.with_name("compile.py").write_text(COMPILE.format(cpu=cpu, wall=wall))
    file.write_text(file.read_text().replace('"-S"', '"{config_dir}/compile.py", "-S"'))
    (point,) = fake.run()
    assert point["status"] == "converged"
    assert point["cpu_seconds"] < 1
