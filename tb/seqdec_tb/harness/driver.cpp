// Drives HarnessTop under Verilator. The protocol is in __init__.py; driver.v does the same under Icarus.
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "Vtop.h"

static uint64_t option(int argc, char **argv, const char *prefix) {
    for (int i = 1; i < argc; i++)
        if (!strncmp(argv[i], prefix, strlen(prefix))) return strtoull(argv[i] + strlen(prefix), nullptr, 10);
    return 0;
}

static bool next_branch(uint64_t &word) {
    word = 0;
    for (int shift = 0; shift < 64; shift += 8) {
        int byte = getchar_unlocked();
        if (byte == EOF) return false;
        word |= uint64_t(byte) << shift;
    }
    return true;
}

int main(int argc, char **argv) {
    const uint64_t pace = option(argc, argv, "+pace=");          // clocks from one branch to the next
    const uint64_t branches = option(argc, argv, "+branches=");  // so many branches in ...
    const uint64_t bits = option(argc, argv, "+bits=");          // ... give so many beats out; a receiver is `busy`
    const uint64_t digits = option(argc, argv, "+digits=");      // characters for each of those
    const uint64_t patience = option(argc, argv, "+patience=");  // clocks without a transfer that mean a hang
    uint64_t moves = option(argc, argv, "+moves=");              // print so many moves, and nothing else
    const bool tracing = moves;

    VerilatedContext context;
    context.threads(1);
    Vtop top{&context};
    uint64_t sent = 0, taken = 0, due = 0, latest = 0;
    uint64_t word;
    bool more = next_branch(word);
    for (uint64_t clock = 0; more || taken < sent / branches * bits || top.busy; clock++) {
        top.clk = 0;
        top.i_valid = more && clock >= due;
        top.i_payload = word;
        top.eval();
        if (top.i_valid && top.i_ready) {
            sent++, due = clock + pace, latest = clock;
            more = next_branch(word);
        }
        if (tracing && top.move[0] & 1) {
            for (int part = 5; part >= 0; part--) printf("%08" PRIx32 "%s", top.move[part], part ? "" : "\n");
            if (!--moves) break;
        }
        if (top.o_valid) {
            taken++, latest = clock;
            for (uint64_t digit = 0; digit < digits && !tracing; digit++)
                putchar_unlocked('0' + (top.o_payload >> 6 * digit & 63));
            if (!tracing && top.o_last) {
                for (uint64_t figure : {clock + 1, top.figure_0, top.figure_1, top.figure_2, top.figure_3})
                    printf("%016" PRIx64, figure);
                fflush(stdout);
            }
        }
        if (clock - latest > patience) {
            fputs("the core hung\n", stderr);
            return 1;
        }
        top.clk = 1;
        top.eval();
    }
    top.final();
}
