// Sends pixels to an SK6812 strip. A pixel is taken when `valid` and `ready` are both high.
// A frame ends when no pixel is waiting, and `ready` then stays low until the strip has latched.
`timescale 1ns / 1ps

module strip_driver #(
    // In cycles of a 50 MHz clock.
    parameter T0H = 15,     // 300 ns
    parameter T1H = 40,     // 800 ns
    parameter BIT = 63,     // 1260 ns
    parameter REST = 15000  // 300 us
) (
    input clk,
    input rst,
    input [23:0] rgb,
    input valid,
    output ready,
    output reg data
);
    reg [23:0] bits;    // green, red, blue: the next one on top
    reg [4:0] left;     // bits of this pixel, with the one being sent
    reg [15:0] cycle;   // within the bit, or within the rest

    wire resting = left == 0;
    wire bit_ends = !resting && cycle == BIT - 1;
    assign ready = resting ? cycle == REST : bit_ends && left == 1;

    always @(posedge clk) begin
        data <= !resting && cycle < (bits[23] ? T1H : T0H);
        if (rst) begin
            {data, left, cycle} <= 0;
        end else if (valid && ready) begin
            bits <= {rgb[15:8], rgb[23:16], rgb[7:0]};
            left <= 24;
            cycle <= 0;
        end else if (bit_ends) begin
            bits <= bits << 1;
            left <= left - 1;
            cycle <= 0;
        end else if (!ready) begin
            cycle <= cycle + 1;
        end
    end
endmodule
