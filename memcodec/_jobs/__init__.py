"""What the commands do, as functions that a program can call. None of them prints.

paths - inputs - settling, dating, joining - carrying - encode   files to a .memc file
encoded - damage, salvage - decode, inspect                      from a .memc file
likeness - judge, bounds - verdict - verify                      one against the other
datasets                                                         all of those for NetCDF
each                                                             a job for each of many files
arguments - public                                               encode_file and verify
"""
