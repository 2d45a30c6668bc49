"""The family of PAC codes: its encoder, and its words for a datasheet."""

from seqdec import PacCode
from seqdec.codes.pac.family import hex_profile

from ..family import CodeWords, CoreFamily
from .encoder import PacEncoder, word_bits

_CONVENTIONS = (
    "The profile has a bit for each position of v, the first highest. Data bits fill the positions whose bit is 1, "
    "in rising order, and the others are zero.",
    "From state zero, u[i] = v[i] + v[i-2] + v[i-3] + v[i-5] + v[i-6]. Symbol j of the codeword is the sum of "
    "all u[i] whose index i has a 1 wherever j has one. All sums are modulo 2.",
)


class PacCores(CoreFamily):
    code_type = PacCode

    def make_encoder(self, code: PacCode) -> PacEncoder:
        return PacEncoder(code)

    def words(self, code: PacCode) -> CodeWords:
        summing = 3 ** (code.order - word_bits(code).bit_length() + 1)
        return CodeWords(
            title=f"a ({code.length}, {code.dimension}) PAC code",
            encoder_title="A PAC encoder",
            encoder_behaviour=(
                f"It makes a frame of {code.length:,} symbols from each {code.dimension:,} bits, in {code.length:,} "
                "clocks. If `s_axis_tlast` comes early, zeros fill the data. A frame's beats come out "
                "without a gap."
            ),
            encoder_latency=f"A frame begins to come out about {summing + 6:,} clocks after its last bit came in.",
            settings={"profile": hex_profile(code)},
            conventions=_CONVENTIONS,
        )
