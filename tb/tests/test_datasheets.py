"""What the datasheets say is so."""

import re
import subprocess

import numpy as np
import pytest

from seqdec import BinarySymmetric, FrameConfig, LinkConfig, StreamEncoder, encode_link, make_config
from seqdec.link.markers import WINDOW
from seqdec.measure.experiments import send_frames, transmit
from seqdec_hdl import make_module
from seqdec_hdl.export.axi_link import AxiEncoder, AxiTransmitter
from seqdec_hdl.export.package import write_packages
from seqdec_hdl.ports import input_beats

STOPWATCH = """
module stopwatch;
    reg aclk = 0, aresetn = 0;
    reg [63:0] words[0:{count}];
    integer clock = 0, sent = 0, marked = 0;
    wire ready, valid;
    wire offers = clock > 2100 && clock % {pace} == 0 && sent < {count};
    always #5 aclk = !aclk;
    initial $readmemh("words.hex", words);
    seqdec_core core (
        .aclk(aclk), .aresetn(aresetn), .s_axis_tdata(words[sent][{width}-1:0]), .s_axis_tvalid(offers),
        .s_axis_tready(ready), .m_axis_tvalid(valid), .m_axis_tready(1'b1) {more}
    );
    always @(posedge aclk) begin
        aresetn <= clock > 4;
        clock <= clock + 1;
        if (offers && ready) sent <= sent + 1;
        if (offers && ready && sent == {mark}) marked = clock;
        if (valid === 1 || clock > 50000) begin
            $display("%0d", clock - marked);
            $finish;
        end
    end
endmodule
"""


def clocks_until_output(core, words, mark, pace, folder):
    """From the beat number `mark`. Returns the datasheet too."""
    verilog, _, _, sheet, *_ = write_packages([core], folder, "seqdec_core")
    more = ", .s_axis_aclk(aclk), .s_axis_aresetn(aresetn)" * core.input_clock
    is_framed = core.frame_decoder is not None
    more += f", .s_axis_tlast({int(is_framed)} && sent == {mark})" * ("s_axis_tlast" in core.ports)
    more += "".join(f", .{name}({it.usual})" for name, it in core.ports.items() if it.usual is not None)
    numbers = {"count": len(words), "width": len(core.ports["s_axis_tdata"].signal), "mark": mark, "pace": pace}
    (folder / "stopwatch.v").write_text(STOPWATCH.format(more=more, **numbers))
    (folder / "words.hex").write_text("".join(f"{word:x}\n" for word in [*words, 0]))
    subprocess.run(["iverilog", "-o", "sim", verilog, "stopwatch.v"], cwd=folder, check=True)
    return int(subprocess.check_output(["vvp", "sim"], cwd=folder, text=True).split()[0]), sheet.read_text()


SHORT = {"frame_bits": 96}
TWO_WAY = {"algorithm": "two-way", "code": "odp-bi-31", "footprints": 64}
DECODERS = {
    "fano": ({}, {}),
    "short": (SHORT, {}),
    "soft": (SHORT | {"soft_bits": 3}, {}),
    "wide symbols": (SHORT | {"soft_bits": 8}, {"runtime_settings": True}),
    "every port": ({"mode": "wspr"}, {"input_clock": True, "input_last": True}),
    "rate 3/4": ({"code": "odp-sys-3/4"}, {}),
    "runs": ({"cross_runs": True}, {}),
    "wide ports": (SHORT | {"port_branches": 16}, {}),
    "lanes": ({"lanes": 2, "port_branches": 8}, {}),
    "bursting lanes": ({"lanes": 2}, {}),
    "quick look": (SHORT | {"code": "qli-31", "quick_look": True}, {}),
    "two-way": (TWO_WAY, {}),
    "short two-way": (TWO_WAY | SHORT | {"soft_bits": 3}, {}),
    "bucket": ({"algorithm": "bucket"}, {}),
    "systolic": (SHORT | {"algorithm": "systolic", "queue_depth": 9}, {}),
    "dsouza": ({"algorithm": "dsouza", "code": "odp-sys-3/4"}, {}),
    "crc": (SHORT | {"crc": 16, "soft_bits": 3}, {}),
    "crc, wide ports": (SHORT | {"crc": 8, "port_branches": 16}, {}),
    "crc receiver": (SHORT | {"link": True, "algorithm": "fano", "code": "odp-25", "crc": 32}, {}),
    "pac": ({"code": "pac-128-64", "soft_bits": 5}, {}),
    "pac, wide ports": ({"code": "pac:512,384", "port_branches": 4, "crc": 16}, {}),
    "stream": ({"stream": True}, {}),
    "fast stream": ({"stream": True, "soft_bits": 3, "speed_factor": 3, "backsearch": 100}, {}),
    "receiver": ({"link": True, "footprints": 64, "soft_bits": 4}, {}),
    "fano receiver": (SHORT | {"link": True, "algorithm": "fano", "code": "odp-25"}, {"input_clock": True}),
}


@pytest.mark.quick("every port", "fast stream")
@pytest.mark.parametrize("name", DECODERS)
def test_a_decoders_latency(name, rng, tmp_path):
    config = make_config(**DECODERS[name][0])
    clean = BinarySymmetric(0)
    core = make_module(config, **DECODERS[name][1])
    if isinstance(config, LinkConfig):
        words = transmit(config, clean, encode_link(config, rng.integers(0, 2, (2, config.data_bits))), rng)
        mark = config.period - 1 + (config.rules.length + WINDOW) * config.rules.waits
    elif isinstance(config, FrameConfig):
        words = input_beats(config, send_frames(config, clean, 1, rng)[1].reshape(1, -1))
        mark = len(words) - 1
    else:
        sent = transmit(config, clean, StreamEncoder(config.code).encode(rng.integers(0, 2, 600)), rng)
        words = input_beats(config, sent.reshape(-1, 2))
        mark = config.backsearch + config.LOOKAHEAD
    clocks, sheet = clocks_until_output(core, words.tolist(), mark, config.pace, tmp_path)
    stated = int(re.search(r"about ([\d,]+) clocks", sheet)[1].replace(",", ""))
    assert abs(clocks - stated) <= 2 + 0.04 * clocks


@pytest.mark.long
@pytest.mark.parametrize("branch_beats", [False, True])
def test_the_senders_latency(branch_beats, tmp_path):
    core = AxiTransmitter(make_config(link=True, frame_bits=32), branch_beats=branch_beats)
    clocks, sheet = clocks_until_output(core, [1, 2, 3, 4], 3, 1, tmp_path)
    assert f"comes out {clocks} clocks after" in sheet
    clocks, sheet = clocks_until_output(AxiEncoder(core.config.code), np.ones(9, int).tolist(), 0, 1, tmp_path)
    assert clocks == 1 and "comes out a clock after" in sheet
