// Drives HarnessTop under Icarus, as driver.cpp does under Verilator. Its options are explained there.
module driver;
    localparam STDIN = 32'h8000_0000, STDERR = 32'h8000_0002;

    reg clk = 0, rst = 1, i_valid = 0, more, tracing;
    reg [63:0] word, i_payload = 0;
    reg [63:0] pace, branches, bits, digits, digit, patience, moves;
    reg [63:0] clock, sent = 0, taken = 0, due = 0, latest = 0;
    wire i_ready, o_valid, o_last, busy;
    wire [63:0] o_payload;
    wire [63:0] figure_0, figure_1, figure_2, figure_3;
    wire [191:0] move;

    top top (
        .clk(clk), .rst(rst), .i_valid(i_valid), .i_ready(i_ready), .i_payload(i_payload),
        .o_valid(o_valid), .o_payload(o_payload), .o_last(o_last), .busy(busy),
        .figure_0(figure_0), .figure_1(figure_1), .figure_2(figure_2), .figure_3(figure_3), .move(move)
    );

    task next_branch;
        begin
            more = $fread(word, STDIN) == 8;
            word = {word[7:0], word[15:8], word[23:16], word[31:24], word[39:32], word[47:40], word[55:48], word[63:56]};
        end
    endtask

    initial begin
        more = $value$plusargs("pace=%d", pace) & $value$plusargs("branches=%d", branches)
            & $value$plusargs("bits=%d", bits) & $value$plusargs("patience=%d", patience)
            & $value$plusargs("moves=%d", moves) & $value$plusargs("digits=%d", digits);
        tracing = moves != 0;
        #1 clk = 1;
        #1 rst = 0;
        next_branch;
        for (clock = 0; more || taken < sent / branches * bits || busy; clock = clock + 1) begin
            clk = 0;
            i_valid = more && clock >= due;
            if (more) i_payload = word;
            #1;
            if (i_valid && i_ready) begin
                sent = sent + 1;
                due = clock + pace;
                latest = clock;
                next_branch;
            end
            if (tracing && move[0]) begin
                $write("%h\n", move);
                moves = moves - 1;
                if (moves == 0) $finish(0);
            end
            if (o_valid) begin
                taken = taken + 1;
                latest = clock;
                for (digit = 0; digit < digits && !tracing; digit = digit + 1)
                    $write("%c", 8'd48 + o_payload[6*digit+:6]);
                if (^o_payload === 1'bx) $fdisplay(STDERR, "the core put out unknown bits");
                if (!tracing && o_last) begin
                    $write("%016h%016h%016h%016h%016h", clock + 64'd1, figure_0, figure_1, figure_2, figure_3);
                    $fflush;
                end
            end
            if (clock - latest > patience) begin
                $fdisplay(STDERR, "the core hung");
                $finish(0);
            end
            clk = 1;
            #1;
        end
        $finish(0);
    end
endmodule
