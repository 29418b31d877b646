"""Usage: run.py SECONDS [TARGET...]. Fuzzes each target for that long, and keeps what it learns in build/fuzz."""
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from seeds import ROOT, SEEDS, write_seeds

WORK = ROOT / "build/fuzz"


def fuzz(target):
    corpus, log = WORK / "corpus" / target, WORK / f"{target}.log"
    write_seeds(target, corpus)
    with open(log, "w") as errors:
        code = subprocess.call([WORK / "fuzzer", f"-max_total_time={sys.argv[1]}", "-timeout=20", "-rss_limit_mb=2048",
                                "-malloc_limit_mb=512", "-print_final_stats=1",
                                f"-artifact_prefix={WORK}/{target}-", corpus],
                               stderr=errors, env={**os.environ, "FUZZ_TARGET": target, "CMOCKA_TEST_ABORT": "1"})
    runs = re.findall(r"number_of_executed_units: (\d+)", log.read_text(errors="replace"))
    outcome = f"FAILED: see {log}" if code else f"nothing found in {runs[0]} runs"
    print(f"{target:15} {outcome}\n", end="", flush=True)
    return code


with ThreadPoolExecutor(os.cpu_count()) as pool:
    sys.exit(any(list(pool.map(fuzz, sys.argv[2:] or SEEDS))))
