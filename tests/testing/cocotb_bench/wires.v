// Wires that the test bench drives by itself.
`timescale 1ns / 1ps

module wires (input din, input dout, input [4:3] strips);
    real volts = 0.0;
endmodule
