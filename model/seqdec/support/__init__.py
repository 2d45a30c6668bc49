"""What every part uses: arrays of symbols, declared options, compiling, and the cache."""
