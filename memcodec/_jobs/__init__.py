"""What the commands do, as functions that a program can call. None of them prints.

paths - inputs - settling, joining, carrying - encode        a file, or many, to a .memc file
encoded - decode, damage, salvage, inspect                   from a .memc file
verify - likeness, judge - verdict                           one against the other
"""
