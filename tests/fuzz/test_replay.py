"""Every target's seeds, and every input that has ever broken it."""
import os
import subprocess

import pytest

from seeds import ROOT, SEEDS, write_seeds


@pytest.mark.parametrize("target", SEEDS)
def test_seeds_and_findings_pass(target, tmp_path):
    paths = write_seeds(target, tmp_path)
    result = subprocess.run([ROOT / "build/sanitized/replay", *paths], capture_output=True, text=True, errors="replace",
                            timeout=300, env={**os.environ, "FUZZ_TARGET": target, "CMOCKA_TEST_ABORT": "1"})
    assert result.returncode == 0, result.stdout[-300:] + result.stderr
    assert len(result.stdout.splitlines()) == len(paths)
