// Writes captures/read-modify-write.vcd: a host and a behavioural HT1621 on one DATA wire.
//   iverilog -o driver_tb driver_tb.v && vvp driver_tb
`timescale 1ns / 1ns

module ht1621_model (input cs_n, input wr_n, input rd_n, inout data);
  reg [3:0] ram [0:31];
  reg [8:0] header;
  reg [3:0] nibble;
  reg [5:0] address;
  reg out = 1'bz;
  integer written, read;

  assign data = out;

  always @(negedge cs_n) begin written = 0; read = 0; end
  always @(posedge cs_n) out = 1'bz;

  always @(posedge wr_n) if (!cs_n) begin
    written = written + 1;
    if (written <= 9) begin
      header = {header[7:0], data};
      address = header[5:0];
    end else if (header[8:6] == 3'b101) begin
      nibble = {data, nibble[3:1]};
      if ((written - 9) % 4 == 0) begin ram[address] = nibble; address = address + 1; end
    end
  end

  always @(negedge rd_n) if (!cs_n) out <= #400 ram[address][read % 4];
  always @(posedge rd_n) if (!cs_n) begin
    read = read + 1;
    if (read % 4 == 0) begin
      if (header[8:6] == 3'b110) address = address + 1;
      else out <= #2000 1'bz;
    end
  end
endmodule

module driver_tb;
  reg lcd_cs_n = 1, lcd_wr_n = 1, lcd_rd_n = 1, drive = 1'bz;
  wire lcd_data = drive;
  reg [3:0] value;
  integer i, cell_index;

  ht1621_model chip (lcd_cs_n, lcd_wr_n, lcd_rd_n, lcd_data);

  task send(input integer count, input [15:0] bits);
    for (i = count - 1; i >= 0; i = i - 1) begin
      #4000 lcd_wr_n = 0;
      #1000 drive = bits[i];
      #3000 lcd_wr_n = 1;
    end
  endtask

  task write_nibble(input [3:0] bits);
    send(4, {bits[0], bits[1], bits[2], bits[3]});
  endtask

  task read_nibble;
    begin
      #2000 drive = 1'bz;
      for (i = 0; i < 4; i = i + 1) begin
        #7000 lcd_rd_n = 0;
        #7000 lcd_rd_n = 1;
        value[i] = lcd_data;
      end
    end
  endtask

  task start(input [2:0] id);
    begin #10000 lcd_cs_n = 0; send(3, id); end
  endtask

  task stop;
    begin #2000 lcd_cs_n = 1; drive = 1'bz; end
  endtask

  initial begin
    $dumpfile("read-modify-write.vcd");
    $dumpvars(0, lcd_cs_n, lcd_wr_n, lcd_rd_n, lcd_data);

    start(3'b100); send(9, 9'b0000_0001_0); send(9, 9'b0010_1001_0); send(9, 9'b0000_0011_0); stop;
    start(3'b101); send(6, 4); write_nibble(4'h1); write_nibble(4'h2); write_nibble(4'h4); stop;

    // Set D3 in each of the three cells, keeping their other bits.
    start(3'b101); send(6, 4);
    for (cell_index = 0; cell_index < 3; cell_index = cell_index + 1) begin
      read_nibble; write_nibble(value | 4'h8);
    end
    stop;

    start(3'b110); send(6, 4); read_nibble; read_nibble; read_nibble; stop;
    #10000 $finish;
  end
endmodule
