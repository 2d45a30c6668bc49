"""The sizes that all parts of a PAC decoder share."""

from amaranth.lib import data

from seqdec import FrameConfig
from seqdec.algorithms.pac.search import PacFano
from seqdec.codes.pac.code import LEAF
from seqdec.codes.pac.likelihoods import CHANNEL_LLR_BITS, llr_bits, llr_limit


def llr_layout(bits: int) -> data.StructLayout:
    """Sign and magnitude. A zero may have either sign."""
    return data.StructLayout({"magnitude": bits - 1, "negative": 1})


class Sizes:
    """A node at level s has 2^s LLRs. A *word* has one LLR, or one partial sum, for each processing element."""

    def __init__(self, config: FrameConfig) -> None:
        assert isinstance(config.search, PacFano)
        self.search = config.search
        self.code = self.search.code
        self.lanes: int = self.search.processing_elements
        self.word_level = self.lanes.bit_length() - 1
        """That of a node which just fills a word."""
        self.root_level = self.code.order
        self.leaves = self.code.length // LEAF
        self.words = self.code.length // self.lanes
        """In a frame."""
        self.llr = llr_layout(llr_bits(self.code.length))
        self.most_penalty = LEAF * llr_limit(self.code.length)
        self.channel_word = data.StructLayout(
            {"llrs": data.ArrayLayout(llr_layout(CHANNEL_LLR_BITS), self.lanes), "index": range(self.words), "bank": 1}
        )
        """The channel's LLRs on their way into the tree."""

    def words_at(self, level: int) -> int:
        """In one node."""
        return 1 << max(level - self.word_level, 0)
