"""Charts, the network scene and its layout, free of any toolkit."""
