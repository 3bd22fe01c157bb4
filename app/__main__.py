"""`python -m towtank`."""

from towtank.cli import main

if __name__ == "__main__":
    main()
