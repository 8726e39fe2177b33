"""Tables saved as text.

From a sample:  encoding - separator, aligned - body - header, units - layout
For each block: blocks, footer - splitting, cells - shapes, facts - census
At the end:     settling, remarks - conversion

The modules here find out how the file was saved, and give each column the one type that holds all
of its cells.
"""
