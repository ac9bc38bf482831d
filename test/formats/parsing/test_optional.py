import shlex
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from fairuav_ros.formats.parsing.optional import import_optional
from fairuav_ros.mission.errors import InputError

SYSTEM = [f"numpy=={np.__version__}", "--user", "--break-system-packages"]


@pytest.mark.parametrize(
    ("prefix", "managed", "further"),
    [("/usr", True, SYSTEM), ("/usr", False, []), ("/my venv", True, [])],
)
def test_the_install_command_suits_the_running_python(
    tmp_path, monkeypatch, prefix, managed, further
):
    if managed:
        (tmp_path / "EXTERNALLY-MANAGED").touch()
    monkeypatch.setattr(sysconfig, "get_path", lambda _: str(tmp_path))
    monkeypatch.setattr(sys, "base_prefix", "/usr")
    monkeypatch.setattr(sys, "prefix", prefix)
    monkeypatch.setattr(sys, "executable", f"{prefix}/bin/python3")
    with pytest.raises(InputError) as refusal:
        import_optional("absent.reader", Path("flight.bin"))
    command = shlex.split(str(refusal.value).partition("install it with: ")[2])
    assert command == [f"{prefix}/bin/python3", "-m", "pip", "install", "absent", *further]
