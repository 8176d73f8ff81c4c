"""The figures that the paper reports.

Source: N. Gillis and P. Sharma, "On computing the distance to stability for matrices using linear
dissipative Hamiltonian systems". Their runs were made in MATLAB on a 2.5 GHz laptop.
"""

TYPES = {1: "cycle", 2: "Grcar", 3: "Gaussian", 4: "uniform"}
# The paper's random draws are unknown, so only these types can match it cell for cell.
FIXED_TYPES = (1, 2)
RANDOM_TYPES = (3, 4)

OWN_METHODS = ("bcd", "gradient", "fgm")
RIVALS = ("succconv", "bfgs")
METHODS = OWN_METHODS + RIVALS

# Seconds for one run, by n.
TIME_LIMITS = {10: 20.0, 20: 100.0, 50: 300.0, 100: 600.0}
# The paper does not run SuccConv from this size on, and lists the initial error in its place.
SUCCCONV_TOO_LARGE = 100

RANDOM_SIZE = 10
RANDOM_METHODS = ("fgm", "succconv", "bfgs")
# Over 100 random matrices of a type: wins, mean error and standard deviation.
RANDOM_STUDY = {
    3: {"fgm": (14, 1.95, 0.60), "succconv": (46, 1.83, 0.60), "bfgs": (40, 1.86, 0.66)},
    4: {"fgm": (11, 3.30, 0.29), "succconv": (35, 3.28, 0.30), "bfgs": (54, 3.26, 0.30)},
}

# By method and n, for types 1 to 4.
_ERRORS = {
    "initial": {
        10: (1.50, 4.16, 5.25, 5.24),
        20: (2.18, 6.07, 9.15, 10.32),
        50: (3.50, 9.77, 25.36, 25.90),
        100: (4.98, 13.89, 49.72, 51.68),
    },
    "bcd": {
        10: (0.74, 3.37, 2.36, 3.68),
        20: (1.57, 4.98, 3.99, 6.99),
        50: (3.03, 8.56, 10.79, 18.19),
        100: (4.74, 12.69, 22.62, 37.50),
    },
    "gradient": {
        10: (0.87, 3.37, 2.22, 3.66),
        20: (1.62, 5.02, 3.83, 6.98),
        50: (2.90, 8.44, 10.38, 18.28),
        100: (4.41, 12.23, 21.34, 37.54),
    },
    "fgm": {
        10: (0.57, 3.31, 2.07, 3.46),
        20: (1.38, 4.77, 3.11, 6.57),
        50: (2.50, 8.07, 8.23, 17.15),
        100: (3.87, 11.69, 16.90, 35.40),
    },
    "succconv": {
        10: (0.33, 3.39, 1.79, 3.48),
        20: (1.21, 5.68, 2.97, 6.50),
        50: (3.49, 9.51, 21.40, 23.71),
        100: (4.98, 13.89, 49.72, 51.68),
    },
    "bfgs": {
        10: (0.38, 3.35, 1.61, 3.71),
        20: (1.18, 4.85, 2.82, 6.66),
        50: (3.32, 9.36, 19.17, 23.93),
        100: (4.87, 13.82, 37.61, 48.99),
    },
}
_ITERATIONS = {
    "bcd": {
        10: (170, 170, 179, 162),
        20: (245, 246, 252, 251),
        50: (133, 133, 139, 140),
        100: (61, 68, 65, 66),
    },
    "gradient": {
        10: (114_983, 114_052, 114_701, 114_594),
        20: (376_522, 373_161, 384_363, 383_315),
        50: (121_154, 118_495, 125_581, 125_405),
        100: (56_998, 54_735, 59_276, 58_277),
    },
    "fgm": {
        10: (120_641, 123_055, 118_766, 116_893),
        20: (379_203, 391_338, 390_444, 388_281),
        50: (121_385, 119_355, 123_023, 124_506),
        100: (53_768, 54_603, 56_733, 55_890),
    },
    "succconv": {
        10: (221, 1_243, 1_272, 1_311),
        20: (251, 259, 155, 257),
        50: (4, 4, 4, 4),
        100: (1, 1, 1, 1),
    },
    "bfgs": {
        10: (811, 965, 1_671, 1_403),
        20: (1_572, 4_012, 1_752, 759),
        50: (797, 3_437, 3_116, 435),
        100: (2_418, 3_316, 1_352, 1_253),
    },
}


def error(n: int, type: int, method: str) -> float:
    """The final ‖A − X‖, as printed to two decimals."""
    return _ERRORS[method][n][type - 1]


def iterations(n: int, type: int, method: str) -> int:
    """How many iterations fitted into the time limit."""
    return 0 if method == "initial" else _ITERATIONS[method][n][type - 1]
