tc qdisc add dev wire root handle 1: htb default 20
tc class add dev wire parent 1: classid 1:1 htb rate 2500kbit
tc class add dev wire parent 1:1 classid 1:10 htb rate 1mbit ceil 2500kbit
tc class add dev wire parent 1:1 classid 1:20 htb rate 1500kbit ceil 2500kbit
tc qdisc add dev wire parent 1:10 handle 10: bfifo limit 45000
tc qdisc add dev wire parent 1:20 handle 20: bfifo limit 60000
tc filter add dev wire parent 1: protocol ip prio 1 flower ip_proto udp dst_port 5001 classid 1:10
