"""Engines that run a core in a compiled simulation, fed through pipes.

Both drivers speak one protocol. Standard input has a little-endian 64-bit word for each branch: the payload
of the core's `i`. Standard output has a payload of `o` as `digits` digits of six bits, lowest first and each plus 48,
and after each `last` one a report: the clock count and the top's four `figure` ports, as 16 hexadecimal digits each.
"""
