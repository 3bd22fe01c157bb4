"""Between two runs: was that one good, where does it lie on the curve, and what is next?"""
