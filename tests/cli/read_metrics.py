# SPDX-License-Identifier: GPL-2.0
"""Turns Prometheus text into JSON, with Prometheus's own parser."""
import json
import sys

from prometheus_client.parser import text_fd_to_metric_families

samples: dict[str, list[dict[str, object]]] = {}
for family in text_fd_to_metric_families(sys.stdin):  # type: ignore[no-untyped-call]
    if family.type == "unknown" or not family.documentation:
        sys.exit(f"{family.name} has no type or no help")
    for sample in family.samples:
        samples.setdefault(sample.name, []).append({"labels": sample.labels, "value": sample.value})
json.dump(samples, sys.stdout)
