"""Tables as people save them, under every reader."""
