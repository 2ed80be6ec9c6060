"""Figures as the papers print them: by method and statistic, one for each scenario of the study."""

# Printed as "< 1".
BELOW_ONE = float("nan")

# fmt: off
# Hirose, Second-order unbiased naive estimator of mean squared error for EBLUP in small-area estimation.
HIROSE = {
    ("reml", "mse_times_100"): (92.26, 77.17, 59.83, 40.27, 20.66),
    ("hirose", "mse_times_100"): (92.26, 77.19, 60.97, 44.69, 28.35),
    ("naive-reml", "relative_bias_percent"): (-3.48, -12.65, -21.29, -22.56, -3.29),
    ("datta-lahiri", "relative_bias_percent"): (-0.08, -0.57, 3.99, 26.27, 107.40),
    ("hirose", "relative_bias_percent"): (-0.08, -0.63, 2.78, 19.23, 75.57),
}

# Liu, Ma and Jiang, That Prasad-Rao is robust. One line an example, with m from 20 to 640.
LIU_MA_JIANG = {
    ("modified-prasad-rao", "relative_bias_percent"): (
        4.55, 0.25, -0.05, -0.02, 0.03, -0.03,
        -0.09, -0.90, -0.06, -0.16, 0.14, 0.04,
        0.41, -0.10, -0.11, -0.10, 0.15, 0.02,
    ),
    ("modified-prasad-rao", "absolute_relative_bias_percent"): (
        4.69, 1.30, 1.11, 1.13, 1.12, 1.15,
        1.17, 1.38, 1.15, 1.16, 1.18, 1.14,
        1.70, 1.19, 1.19, 1.20, 1.11, 1.11,
    ),
    ("obp-pr", "relative_bias_percent"): (
        4.85, 0.66, 0.12, 0.02, 0.04, -0.04,
        1.99, -0.07, 0.19, -0.09, 0.15, 0.04,
        1.83, 0.64, 0.12, -0.03, 0.17, 0.01,
    ),
    ("obp-pr", "absolute_relative_bias_percent"): (
        5.00, 1.45, 1.12, 1.13, 1.12, 1.15,
        1.99, 1.12, 1.15, 1.15, 1.18, 1.14,
        2.26, 1.37, 1.21, 1.20, 1.12, 1.11,
    ),
    ("naive", "relative_bias_percent"): (
        -47.44, -25.28, -13.03, -6.59, -3.28, -1.70,
        -33.37, -17.29, -8.32, -4.32, -1.95, -1.01,
        -39.20, -19.50, -9.93, -5.04, -2.33, -1.23,
    ),
    ("naive", "absolute_relative_bias_percent"): (
        47.44, 25.28, 13.03, 6.61, 3.42, 2.26,
        33.38, 17.30, 8.32, 4.42, 2.24, 1.65,
        39.21, 19.51, 9.93, 5.07, 2.60, 1.80,
    ),
    ("naive", "negative_mse_percent"): (
        36, 27, 22, 19, 17, 16,
        19, 10, 4, 2, 1, BELOW_ONE,
        26, 16, 10, 6, 4, 3,
    ),
    ("stein", "relative_bias_percent"): (
        4.57, 0.31, 0.01, 0.00, 0.03, -0.03,
        0.93, -0.36, 0.11, -0.11, 0.15, 0.04,
        0.38, 0.33, 0.02, -0.04, 0.17, 0.02,
    ),
    ("stein", "absolute_relative_bias_percent"): (
        5.00, 1.61, 1.80, 1.61, 1.64, 1.70,
        1.44, 1.53, 1.43, 1.27, 1.45, 1.37,
        1.80, 1.38, 1.42, 1.54, 1.48, 1.38,
    ),
    ("stein", "negative_mse_percent"): (
        21, 19, 18, 16, 16, 16,
        9, 5, 3, 1, BELOW_ONE, BELOW_ONE,
        13, 10, 7, 5, 4, 3,
    ),
    ("modified-prasad-rao", "standard_deviation"): (
        0.1295, 0.1058, 0.0801, 0.0578, 0.0408, 0.0292,
        0.1141, 0.0898, 0.0634, 0.0455, 0.0319, 0.0229,
        0.1294, 0.1070, 0.0802, 0.0583, 0.0410, 0.0291,
    ),
    ("obp-pr", "standard_deviation"): (
        0.1286, 0.1063, 0.0793, 0.0573, 0.0407, 0.0291,
        0.1077, 0.0864, 0.0616, 0.0448, 0.0316, 0.0228,
        0.1278, 0.1072, 0.0793, 0.0578, 0.0408, 0.0291,
    ),
    ("naive", "standard_deviation"): (
        0.8616, 0.7992, 0.7605, 0.7427, 0.7304, 0.7269,
        0.7015, 0.6245, 0.5842, 0.5659, 0.5573, 0.5527,
        0.8606, 0.8011, 0.7598, 0.7421, 0.7310, 0.7273,
    ),
    ("stein", "standard_deviation"): (
        1.5666, 0.8741, 0.7984, 0.7618, 0.7399, 0.7318,
        0.8492, 0.6833, 0.6142, 0.5810, 0.5649, 0.5565,
        2.4415, 0.8834, 0.7976, 0.7612, 0.7406, 0.7321,
    ),
}
# fmt: on
