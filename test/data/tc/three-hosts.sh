#!/bin/sh
# One host on a slow, long path; voice on a lossy one; and the rest under CoDel.
set -e
DEV=${1:-wire}
RATE=1500
FILTER="tc filter add dev $DEV parent 1: protocol ip"

tc qdisc del dev "$DEV" root 2>/dev/null || true
tc qdisc add dev "$DEV" root handle 1: htb default 20
tc class add dev "$DEV" parent 1: classid 1:10 htb rate ${RATE}kbit
tc class add dev "$DEV" parent 1: classid 1:20 htb rate $((RATE * 4 / 3))kbit
tc class add dev "$DEV" parent 1: classid 1:30 htb rate 1mbit
tc qdisc add dev "$DEV" parent 1:10 handle 10: netem delay 100ms limit 50
tc qdisc add dev "$DEV" parent 1:20 handle 20: codel target 20ms
tc qdisc add dev "$DEV" parent 1:30 handle 30: \
  netem delay 20ms loss 5%
$FILTER prio 1 u32 match ip dst 10.0.0.11/32 match ip dport 5001 0xffff flowid 1:10
$FILTER prio 2 flower ip_tos 0xb8/0xfc classid 1:30
