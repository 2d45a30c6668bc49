"""A register between a block RAM and the search that walks through it in both directions.

On an ECP5, a block RAM takes 5.8 ns to give a word, which leaves no time for logic behind it. A Fano search keeps the
branches near its node in a chain of registers, and the RAM is the end of that chain. So the chain can grow by a link
whose register has nothing before it, and whose choices come after it:

    RAM --> fetched word --> part --.
                                    +--> to the chain
    from the chain --> returned ----'
"""

from amaranth import Module, Mux, Signal, Value


def prefetched(m: Module, name: str, word: Value, place: Value, returned: Value, moves: Value, pulls: Value) -> Value:
    """The entry that the chain takes next. The RAM must be read one entry further away than without this link.

    On a move that `pulls`, the link takes the entry at `place` in the RAM's `word`. On any other, it takes the one that
    the chain has `returned`.
    """
    fetched = Signal(len(word), name=f"{name}_fetched", reset_less=True)
    fetched_place = Signal(len(place), name=f"{name}_place", reset_less=True)
    kept = Signal(len(returned), name=f"{name}_returned", reset_less=True)
    has_pulled = Signal(name=f"{name}_has_pulled", reset_less=True)
    with m.If(moves):
        m.d.sync += [
            fetched.eq(word),
            fetched_place.eq(place),
            kept.eq(returned),
            has_pulled.eq(pulls),
        ]
    entry = fetched.word_select(fetched_place, len(returned)) if len(place) else fetched
    return Mux(has_pulled, entry, kept)
