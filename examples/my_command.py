"""A solver as a program: my_command.py INSTANCE PLAN SEED. It fills trucks in random order, every period."""

import json
import random
import sys
from pathlib import Path

instance = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
retailers = random.Random(int(sys.argv[3])).sample(instance["retailers"], len(instance["retailers"]))
periods = []
for period in range(len(retailers[0]["demand"])):
    routes, room = [], 0
    for retailer in retailers:
        if quantity := retailer["demand"][period]:
            if quantity > room:
                routes.append([])
                room = instance["capacity"]
            routes[-1].append({"retailer": retailer["id"], "quantity": quantity})
            room -= quantity
    periods.append({"routes": routes})
Path(sys.argv[2]).write_text(json.dumps({"format": 1, "periods": periods}), encoding="utf-8")
