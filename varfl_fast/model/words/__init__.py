"""How the messages of every layer word shares, lanes and lists of names."""
