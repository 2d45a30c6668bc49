"""The stack algorithm of Zigangirov and Jelinek: one search loop, with a choice of queue and of successor rule.

Section numbers refer to Jelinek's "Fast Sequential Decoding Algorithm Using a Stack" (1969).
"""
