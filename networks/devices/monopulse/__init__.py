"""The multimode monopulse feed of Masterman 1969, chapters 6 and 7."""
