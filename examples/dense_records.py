"""H_n(n), the n x n tables whose lines all sum to n (OEIS A110058), up to n = 20.

dense_records.json is what this prints. It keeps checkpoints, and resumes if it is stopped.
"""

import json
import math
import time
from pathlib import Path

from report import options

from symmargins import count
from symmargins.approximate import estimate_count

settings, records = options(__doc__), []
Path("checkpoints").mkdir(exist_ok=True)
for n in range(12, 14 if settings.quick else 21):
    start, sums = time.process_time(), [n] * n
    value = count(sums, sums, kind="integer", checkpoint=f"checkpoints/{n}", max_seconds=None)
    seconds = time.process_time() - start
    low, high = estimate_count(sums, sums, kind="integer", rng=n).log10_interval
    if not low <= math.log10(value) <= high:
        raise SystemExit(f"H_{n}({n}) is outside the estimate's interval")
    records.append(
        {
            "n": n,
            "count": str(value),
            "processor_seconds": round(seconds, 1),
            "log10_interval": [math.floor(1e4 * low) / 1e4, math.ceil(1e4 * high) / 1e4],
        }
    )
about = {
    "command": "python examples/dense_records.py",
    "checks": "a spare prime, and the 99.9% interval of estimate_count; one exact route only",
}
print(json.dumps({**about, "records": records}, indent=1))
