"""The version of the program, and of what it stores."""

VERSION = "0.1.0"

# Written into every picture beside its grammar. It rises only when older text needs migrating.
FORMAT = 1
