"""Times Seiche and ipykernel through jupyter_client, and prints medians as JSON.

A kernel counts as ready once it has run its first cell.
"""

import json
import sys
import time
from collections import defaultdict
from statistics import median

from jupyter_client import BlockingKernelClient
from jupyter_client.manager import start_new_kernel


def round_trip(client: BlockingKernelClient, n: int) -> float:
    results: list[dict] = []
    start = time.perf_counter()
    client.execute_interactive(f"1 + {n}", output_hook=results.append, timeout=120)
    elapsed = time.perf_counter() - start
    assert any(m["content"].get("data") == {"text/plain": str(1 + n)} for m in results), results
    return elapsed


times: dict[tuple[str, str], list[float]] = defaultdict(list)
for _ in range(int(sys.argv[1])):
    for label, name in ("seiche", "seiche"), ("ipykernel", "python3"):
        began = time.perf_counter()
        manager, client = start_new_kernel(kernel_name=name)
        round_trip(client, 0)
        times[label, "ready"].append(time.perf_counter() - began)
        times[label, "cell"] += [round_trip(client, n) for n in range(50)]
        client.stop_channels()
        manager.shutdown_kernel(now=True)

report = {f"{label}-{what}-ms": 1000 * median(values) for (label, what), values in times.items()}
for what in "ready", "cell":
    report[f"{what}-ratio"] = report[f"seiche-{what}-ms"] / report[f"ipykernel-{what}-ms"]
print(json.dumps(report))
