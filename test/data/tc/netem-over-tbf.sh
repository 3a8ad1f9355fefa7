tc qdisc add dev wire root handle 1: netem delay 40ms loss gemodel 2% 30% 80% 0.2%
tc qdisc add dev wire parent 1:1 handle 2: tbf rate 3mbit burst 2k latency 200ms
