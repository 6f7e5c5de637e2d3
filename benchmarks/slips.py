"""What it costs when every look misses its size by up to a tenth."""

import random
import statistics
from pathlib import Path

import stagecert

from timing import STAGECERT, design, example, header, row, timed

DRAWS = 30


def replanning():
    header("Re-planning", "Spec", "Certified with β", "Mean ASN", "Rise", "replan over design", "decide, s")
    for name in ("phase-2", "two-arm", "trial"):
        made = design(example(name))
        first = made.json
        store, planned = Path(first["path"]).parent.parent, stagecert.load_plan(first["path"]).sizes
        results = [
            stagecert.replan_plan(
                first["id"], _slipped(planned[:-1], seed), store=store, direct=True
            ).to_json()
            for seed in range(DRAWS)
        ]
        kept = sum(
            each["verdict"] == "certified" and each["risks"][1]["limit"] is not None for each in results
        )
        asn = statistics.mean(each["design"]["objective"] for each in results)
        sizes = ",".join(":".join(map(str, look)) for look in _slipped(planned[:1], DRAWS + 1))
        again = timed(STAGECERT, "replan", first["id"], "--sizes", sizes, "--store", store, "--direct")
        stop = ",".join(str(n * share // 4) for n, share in zip(planned[0], (3, 1), strict=False))
        decided = timed(STAGECERT, "decide", first["id"], stop, "--store", store)
        rise = f"{asn / first['design']['objective'] - 1:.1%}"
        row(name, f"{kept} of {DRAWS}", asn, rise, again.seconds / made.seconds, decided.seconds)


def _slipped(sizes, seed):
    draw = random.Random(seed)
    return [[round(n * draw.uniform(0.9, 1.1)) for n in look] for look in sizes]
