// Drives the RED block from a script, plays the output queues, and logs all that the model needs.
//   w ADDRESS VALUE   write over the ring          r ADDRESS 0   read, and log the value
//   u ADDRESS VALUE   read until it has the value
//   p COUNT DRAIN     start COUNT packets; a queue loses one with chance DRAIN/256 a clock
//   s CLOCKS DRAIN    wait for the packets to pass, and then CLOCKS more
//   d CLOCKS 0        wait, while packets go on
//   i QUEUE LATE      initialise a queue; if LATE, a packet on its way out is then counted as removed
//   x CLOCKS 0        reset, for so many clocks
// With +ports=N, the packets are frames of the least size, as fast as N ports of 1 Gbit/s bring them.
module red_testbench;
  localparam LEAST_FRAME_WORDS = 9, LEAST_FRAME_CLOCKS = 84, RING_PATIENCE_CLOCKS = 127;

  reg clk = 0, reset = 1;
  always #1 clk = !clk;

  reg [63:0] in_data = 0;
  reg [7:0] in_ctrl = 0;
  reg in_wr = 0, out_rdy = 1, stored = 0, removed = 0, request = 0, is_read = 0;
  reg [2:0] stored_queue = 0, removed_queue = 0, cleared_queue = 0, clearing = 0;
  reg [22:0] address = 0;
  reg [31:0] data = 0;
  wire [127:0] occupancy;
  wire [63:0] out_data;
  wire [31:0] reply;
  wire [22:0] reply_address;
  wire [7:0] out_ctrl;
  wire [1:0] reply_source;
  wire in_rdy, out_wr, answered, acknowledged, reply_is_read;

  red_occupancy counter (
      .pkt_stored(stored), .dst_oq(stored_queue), .pkt_removed(removed), .removed_oq(removed_queue),
      .count_cleared(clearing[2]), .cleared_oq(cleared_queue),
      .occupancy(occupancy), .clk(clk), .reset(reset));

  red block (
      .in_data(in_data), .in_ctrl(in_ctrl), .in_wr(in_wr), .in_rdy(in_rdy),
      .out_data(out_data), .out_ctrl(out_ctrl), .out_wr(out_wr), .out_rdy(out_rdy), .occupancy(occupancy),
      .reg_req_in(request), .reg_ack_in(1'b0), .reg_rd_wr_L_in(request && is_read),
      .reg_addr_in(request ? address : 23'd0), .reg_data_in(request ? data : 32'd0), .reg_src_in({1'b0, request}),
      .reg_req_out(answered), .reg_ack_out(acknowledged), .reg_rd_wr_L_out(reply_is_read),
      .reg_addr_out(reply_address), .reg_data_out(reply), .reg_src_out(reply_source), .clk(clk), .reset(reset));

  integer ports = 0, now = 0;
  always @(posedge clk) now <= now + 1;

  function [31:0] mix(input [31:0] value);
    reg [31:0] half;
    begin
      half = (value ^ (value >> 15)) * 32'h2c1b3c6d;
      half = (half ^ (half >> 12)) * 32'h297a2d39;
      mix  = half ^ (half >> 15);
    end
  endfunction

  // Each word of a packet follows from the packet's number, so the receiver can check it.
  function [15:0] destination(input [31:0] id);
    // At line rate, runs in each of the eight strides through the queues, then a run at random.
    if (ports != 0) destination = 16'd1 << (id / 128 % 9 == 8 ? mix(id) : id * (id / 128 % 9)) % 8;
    else if (mix(id) % 50 == 0) destination = id % 2 == 0 ? 16'h0006 : 16'h0120;
    else destination = 16'd1 << (mix(id) % 3 == 0 ? mix(id + 1) % 8 : id / 4096 % 8);
  endfunction
  function [31:0] length(input [31:0] id);
    length = ports != 0 ? LEAST_FRAME_WORDS : id % 1000 == 0 ? 192 : 4 + mix(id + 2) % 4;
  endfunction
  function [71:0] word(input [31:0] id, input [31:0] index);
    if (index == id % 2) word = {8'hff, destination(id), 16'd0, id};
    else if (index == 0) word = {8'h42, 32'd0, id};
    else word = {index == length(id) - 1 ? 8'd1 << id % 8 : 8'd0, mix(id + index), id};
  endfunction
  // The output queues look at eight bits, and take anything but a single one for queue 0.
  function [2:0] queue_of(input [7:0] bits);
    queue_of = (bits & (bits - 8'd1)) != 0 ? 0 : $clog2(bits);
  endfunction

  integer wanted = 0, started = 0, in_index = 0, drain = 0, credit = 0;
  wire [31:0] dice = mix(now);
  wire is_offered = started < wanted && (ports != 0 ? in_index != 0 || credit >= 0 : dice[3:0] != 0);

  always @(posedge clk) begin
    in_wr <= 0;
    if (started < wanted) credit <= credit + ports;
    if (is_offered && !in_rdy && ports != 0) $display("stall %0d", started);
    if (is_offered && in_rdy) begin
      {in_wr, in_ctrl, in_data} <= {1'b1, word(started, in_index)};
      if (in_index == 0) begin
        $display("sent %0d %0d", queue_of(destination(started)), now);
        credit <= credit + ports - LEAST_FRAME_CLOCKS;
      end
      in_index <= (in_index + 1) % length(started);
      if (in_index + 1 == length(started)) started <= started + 1;
    end
    if (ports == 0 && dice[15:4] % (out_rdy ? 64 : 24) == 0) out_rdy <= !out_rdy;
  end

  // The queues' own counts, and what they were up to four clocks ago. The occupancy is three
  // behind, and the block acts on it at four.
  reg [127:0] lengths = 0, lengths_1 = 0, lengths_2 = 0, lengths_3 = 0, lengths_4 = 0;
  integer out_index = 0, out_id = 0, clears_wanted = 0, clears_done = 0, decided = 0;
  reg was_ready = 1, is_late = 0, is_storing;
  wire [2:0] victim = dice[18:16];

  always @(posedge clk) begin
    {lengths_1, lengths_2, lengths_3, lengths_4} <= {lengths, lengths_1, lengths_2, lengths_3};
    is_storing = 0;
    if (!reset && out_wr !== 1'b0) begin
      if (out_index == 0) begin
        out_id = out_data[31:0];
        $display("out %0d %0d", out_id, now);
      end
      if (!was_ready || {out_ctrl, out_data} !== word(out_id, out_index)) $display("fault corrupt %0d", out_id);
      out_index  = (out_index + 1) % length(out_id);
      is_storing = out_index == 0;
    end
    was_ready <= out_rdy;

    {stored, removed} <= 2'b00;
    clearing <= clearing << 1;
    if (reset) {lengths, lengths_1, lengths_2, lengths_3, lengths_4} <= 0;
    // As in the platform, a count is zeroed only after a clock without pulses.
    else if (clears_done < clears_wanted && !is_storing) begin
      lengths[16*cleared_queue+:16] <= 0;
      clears_done <= clears_done + 1;
      clearing <= 1;
    end else begin : pulses
      reg [127:0] next;
      reg [2:0] from, to;
      reg is_removing;
      next = lengths;
      to = queue_of(destination(out_id));
      from = clearing[0] && is_late ? cleared_queue : victim;
      is_removing = (clearing[0] && is_late) || (lengths[16*from+:16] != 0 && dice[31:24] < drain);
      if (is_storing) next[16*to+:16] = next[16*to+:16] + 1;
      if (is_removing) next[16*from+:16] = next[16*from+:16] - 1;
      {lengths, stored, stored_queue, removed, removed_queue} <= {next, is_storing, to, is_removing, from};
    end
  end

  wire [7:0] waits = block.preprocessor.scheduler.arrival_waits | block.preprocessor.scheduler.commit_waits;
  integer idle[0:7], q;
  reg was_miscounted = 0, was_clearing = 1;
  always @(posedge clk) was_clearing <= block.clearing;

  always @(posedge clk)
    if (reset || block.clearing || was_clearing) for (q = 0; q < 8; q = q + 1) idle[q] = 0;
    else begin
      // Idle clocks are counted here, from the testbench's own queue lengths.
      for (q = 0; q < 8; q = q + 1)
        if (lengths_4[16*q+:16] == 0 && !waits[q]) idle[q] = idle[q] + 1;
        else if (idle[q] != 0) begin
          $display("idle %0d %0d", q, idle[q]);
          idle[q] = 0;
        end
      if (occupancy !== lengths_3 && !was_miscounted) $display("fault miscounted %0d", now);
      was_miscounted <= occupancy !== lengths_3;
      if (block.preprocessor.is_arriving) $display("arrival %0d %0d", block.turn, lengths_4[16*block.turn+:16]);
      if (block.is_committing && waits[block.turn]) $display("commit %0d", block.turn);
      if (block.preprocessor.decision.arrived[7]) $display("average %0d", block.average);
      if (block.preprocessor.decision.is_drawn[5]) $display("threshold %0d", block.preprocessor.decision.threshold_5);
      if (block.verdict_valid) begin
        $display("verdict %0d", block.verdict);
        decided <= decided + 1;
      end
    end

  task access(input reading, input [31:0] byte_address, input [31:0] value);
    integer waited;
    begin
      {request, is_read, address, data} = {1'b1, reading, byte_address[24:2], value};
      @(negedge clk) request = 0;
      for (waited = 0; !answered && waited < RING_PATIENCE_CLOCKS; waited = waited + 1) @(negedge clk);
      if ({answered, reply_is_read, reply_address, reply_source} !== {1'b1, is_read, address, 2'd1})
        $display("fault ring %0d", byte_address);
    end
  endtask

  string path;
  reg [7:0] command;
  reg [31:0] first, second;
  integer script;
  initial begin
    if ($value$plusargs("script=%s", path)) script = $fopen(path, "r");
    if (!$value$plusargs("ports=%d", ports)) ports = 0;
    repeat (3) @(negedge clk);
    reset = 0;
    while ($fscanf(script, " %c %d %d", command, first, second) == 3) begin
      case (command)
        "p": {wanted, drain} = {wanted + first, second};
        "s": begin
          while (decided != wanted) @(negedge clk);
          drain = second;
          repeat (first) @(negedge clk);
        end
        "d": repeat (first) @(negedge clk);
        "i": begin
          {cleared_queue, is_late} = {first[2:0], second[0]};
          clears_wanted = clears_wanted + 1;
          while (clears_done != clears_wanted || clearing != 0) @(negedge clk);
        end
        "x": begin
          reset = 1;
          repeat (first) @(negedge clk);
          reset = 0;
          $display("reset");
        end
        "w": access(0, first, second);
        "r": begin
          access(1, first, 0);
          $display("read %0d %0d", acknowledged, reply);
        end
        "u": begin
          access(1, first, 0);
          while (reply !== second) access(1, first, 0);
        end
        default: $display("fault command %c", command);
      endcase
      @(negedge clk);
    end
    $display("done");
    $finish;
  end
endmodule
