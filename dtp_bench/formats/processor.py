"""The name of this machine's processor, to go with a measured time."""

import platform
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path


def processor_name() -> str:
    """Python's own `platform.processor()` gives only the family, such as 'arm' or 'x86_64'."""
    with suppress(OSError, subprocess.SubprocessError):
        if name := _as_the_system_names_it().strip():
            return name
    return platform.processor() or platform.machine() or "unknown"


def _as_the_system_names_it() -> str:
    if sys.platform == "win32":
        import winreg

        place = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
            return winreg.QueryValueEx(key, "ProcessorNameString")[0]
    if sys.platform == "darwin":
        return subprocess.check_output(["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"], text=True)
    found = re.search(r"model name\s*:(.+)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    return found[1] if found else ""
