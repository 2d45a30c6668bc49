"""The two ends of a packet link. `seqdec.link.packets` has the format, and the model of each part."""
