"""Times Seiche and ipykernel through jupyter_client, and prints medians as JSON.

"ready" is from the launch to the reply to a first cell. "start" is the same
through start_new_kernel, which also waits for 0.2 s of silence.
"""

import json
import sys
import time
from collections import defaultdict
from statistics import median

from jupyter_client import BlockingKernelClient, KernelManager
from jupyter_client.manager import start_new_kernel


def round_trip(client: BlockingKernelClient, n: int) -> float:
    results: list[dict] = []
    start = time.perf_counter()
    client.execute_interactive(f"1 + {n}", output_hook=results.append, timeout=120)
    elapsed = time.perf_counter() - start
    assert any(m["content"].get("data") == {"text/plain": str(1 + n)} for m in results), results
    return elapsed


def first_reply(name: str) -> float:
    start = time.perf_counter()
    manager = KernelManager(kernel_name=name)
    manager.start_kernel()
    client = manager.client()
    client.start_channels()
    reply = client.execute("1 + 1", reply=True, timeout=120)
    elapsed = time.perf_counter() - start
    assert reply["content"]["status"] == "ok", reply
    client.stop_channels()
    manager.shutdown_kernel(now=True)
    return elapsed


times: dict[tuple[str, str], list[float]] = defaultdict(list)
for _ in range(int(sys.argv[1])):
    for label, name in ("seiche", "seiche"), ("ipykernel", "python3"):
        times[label, "ready"].append(first_reply(name))
        began = time.perf_counter()
        manager, client = start_new_kernel(kernel_name=name)
        round_trip(client, 0)
        times[label, "start"].append(time.perf_counter() - began)
        times[label, "cell"] += [round_trip(client, n) for n in range(50)]
        client.stop_channels()
        manager.shutdown_kernel(now=True)

report = {f"{label}-{what}-ms": 1000 * median(values) for (label, what), values in times.items()}
for what in "ready", "start", "cell":
    report[f"{what}-ratio"] = report[f"seiche-{what}-ms"] / report[f"ipykernel-{what}-ms"]
print(json.dumps(report))
