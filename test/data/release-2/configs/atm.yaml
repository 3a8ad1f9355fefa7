forward: { rate: 10mbit, framing: atm, queue: dual-threshold limit 2000cells input-rate 40mbit }
reverse: { rate: 10mbit, framing: atm, queue: cell-droptail }
