# SPDX-License-Identifier: GPL-2.0
"""Stands in for containerlab: deploy.py FILE HOST makes a namespace for each node of the file.

HOST is the namespace of the machine that the file is for. It knows only what lmlab writes.
"""
import shlex
import subprocess
import sys

import yaml  # type: ignore


def ip(netns: str, words: str) -> None:
    subprocess.run(["ip", "-n", netns, *words.split()], check=True)


with open(sys.argv[1], encoding="utf-8") as file:
    topology = yaml.safe_load(file)["topology"]
host = sys.argv[2]

# As in containerlab, a node's command starts before the node has any link.
for name, node in topology["nodes"].items():
    subprocess.run(["ip", "netns", "add", name], check=True)
    ip(name, "link set lo up")
    command = shlex.split(node["cmd"])
    if command[0] == "landmarkd":
        command.append(f"--state-dir=/run/state.{name}")
    subprocess.Popen(["ip", "netns", "exec", name, *command])

for link in topology["links"]:
    if link.get("type") == "vxlan":
        ends = [(link["endpoint"]["node"], link["endpoint"]["interface"])]
        ip(host, f"link add {ends[0][1]} netns {ends[0][0]} type vxlan id {link['vni']} "
                 f"dstport {link['dst-port']} remote {link['remote']} dev wan")
    else:
        ends = [end.split(":") for end in link["endpoints"]]
        ip(ends[0][0], f"link add {ends[0][1]} mtu {link['mtu']} type veth "
                       f"peer name {ends[1][1]} mtu {link['mtu']} netns {ends[1][0]}")
    for name, interface in ends:
        ip(name, f"link set {interface} up")

for name, node in topology["nodes"].items():
    for line in node.get("exec", []):
        subprocess.run(["ip", "netns", "exec", name, *shlex.split(line)], check=True)
