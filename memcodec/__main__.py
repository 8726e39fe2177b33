"""`python -m memcodec` is the command line."""

from memcodec._cli import main

if __name__ == "__main__":
    main(prog_name="memcodec")
