"""Opens a report in Chromium."""

import os
import re
import shutil
import subprocess

import pytest


def observed(page, observer, tmp_path):
    """The page's elements once its scripts and `observer` have run. Host names do not resolve."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    assert not re.search(r"""(src=|<link)(?!["']data:)""", page.read_text())
    (copy := tmp_path / "page.html").write_text(page.read_text() + observer)
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += [
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--enable-logging=stderr",
    ]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--virtual-time-budget=5000", "--dump-dom"]
    answer = subprocess.run(
        [browser, *flags, copy.as_uri()], capture_output=True, text=True, timeout=180, check=True
    )
    assert "CONSOLE" not in answer.stderr
    assert '<b id="bold">' not in answer.stdout
    return answer.stdout
