"""A commit or the checkout, installed into a folder of its own, with caches of its own."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def _git(*words):
    return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, check=True).stdout


class Installed:
    """It shares this environment's other packages. Without a `commit`, it is the working tree."""

    def __init__(self, folder, commit=None):
        self.folder, source = folder, folder / "source"
        if commit:
            with tarfile.open(fileobj=io.BytesIO(_git("archive", commit))) as files:
                files.extractall(source, filter="data")
        else:
            for name in _git("ls-files", "-co", "--exclude-standard").decode().splitlines():
                (source / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, source / name)
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
        subprocess.run([*pip, "--target", folder / "site", source], check=True, capture_output=True)
        self.environment = os.environ | {
            "PYTHONPATH": str(folder / "site"),
            "MANYPORT_CACHE": str(folder / "cache"),
        }

    def forget_compiled_code(self):
        """Make the next simulation the first."""
        self.environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=self.folder)

    def command(self, *words):
        return [sys.executable, *map(str, words)]

    def timed(self, *words):
        """Run Python on these arguments. Return the wall seconds, and what it printed."""
        start = time.perf_counter()
        done = subprocess.run(
            self.command(*words), cwd=self.folder, env=self.environment, capture_output=True
        )
        if done.returncode:
            raise SystemExit(done.stderr.decode())
        return time.perf_counter() - start, done.stdout.decode()

    def answer(self, program, *arguments):
        """Run a program's text, whose last line of output is JSON."""
        return json.loads(self.timed("-c", program, *arguments)[1].splitlines()[-1])
