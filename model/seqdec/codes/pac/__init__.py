"""PAC codes: a short convolutional code in front of the polar transform."""
