"""The stated limits on input. Past one of them the answer is a quick ``TooLargeError``."""

MAX_P = 1000
MAX_P_DENOMINATOR = 10**18
MAX_DIGITS = 10**7  # in the text of one number
MAX_EXPONENT = 10**5  # after the "e" in the text of a number
MAX_DIMENSION = 10**7  # K, with every repeat counted
MAX_FILE_BYTES = 256 * 10**6
MAX_ENCLOSURE_DIGITS = 10**5
MAX_SHOWN_ATOMS = 10**4  # rows of a plan written out as a matrix, pieces of a curve as a formula
