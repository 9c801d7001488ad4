import contextlib
import subprocess

import pytest
from hypothesis import HealthCheck, settings

from tests.processes import Command, Pty

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def start():
    """Starts `tilltap` in the background; whatever still runs at the end is stopped."""
    commands = []

    def start(*arguments, **options):
        commands.append(Command(arguments, **options))
        return commands[-1]

    yield start
    for command in commands:
        command.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            command.process.wait(5)
        command.process.kill()


@pytest.fixture
def pty():
    """Makes ptys, whose `name` is given to tilltap while the test plays the far end."""
    pytest.importorskip("termios")
    made = []

    def make():
        made.append(Pty())
        return made[-1]

    yield make
    for one in made:
        one.close()
