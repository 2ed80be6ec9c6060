"""The words that pages and reports use."""

GLOSSARY = {
    "Direct estimate": "What the survey says of an area from that area's own answers alone.",
    "Sampling variance, D": "How noisy a direct estimate is: the square of its standard error.",
    "Covariate": "A fact known for every area, ideally from a census or register, that helps to predict it.",
    "Prediction, or synthetic estimate": "What the covariates alone suggest for an area.",
    "Model variance, A": "How far the areas' true values stray from their predictions.",
    "Shrinkage": "The pull of a direct estimate toward the prediction. The survey keeps the weight γ = A / (A + D).",
    "EBLUP": "Empirical best linear unbiased predictor: that weighted average, with A estimated from the data.",
    "MSE": "Mean squared error: the average squared distance from the truth. Its root is the standard error.",
    "g1, g2, g3": "The parts of the MSE, from not knowing the area's own effect, the coefficients, and A.",
    "Naive and corrected": "The naive MSE treats A as known. A corrected one allows for having estimated it.",
    "CV": "Coefficient of variation: the standard error as a percentage of the estimate.",
    "Coverage": "How often intervals hold the true value. A 95% interval promises 95 times in 100.",
    "Monte Carlo error": "The noise in a simulation's own result. Four times the replicates halve it.",
    "Benchmarking": "Adjusting the estimates so that they add up to a figure that is already published.",
}
