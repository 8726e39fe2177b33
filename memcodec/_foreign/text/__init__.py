"""Tables saved as text.

bytes - encoding - separator, layout (from a sample) - blocks - cells - columns, notation - batches

pyarrow splits the cells. The modules here find out how the file was saved, and give each column
the one type that holds all of its cells.
"""
