"""The FAF classifier. `predictor` serves one; the rest trains one, and alone needs scikit-learn."""
